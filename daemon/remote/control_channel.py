"""The control slot: a value that a console holds for three seconds changes a setting, once."""

import logging
import math

from lumend.config import Config, ConfigError
from lumend.config.channels import HOLD_S, Attribute

from ..clock import Wakeup
from ..node import Node

log = logging.getLogger(__name__)

_CREEP = 2  # a change of no more than this may be one step of a fade
_PATIENCE = 3  # times the last step's length, which a fade cannot stay for
_RESTED_S = 1.0
_POLL_S = 0.1
_PATCH = ("dmx.address", "artnet.universe", "sacn.universe")


class ControlChannel:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.enabled = True
        self._value: int | None = None
        self._since = 0.0
        self._was_moving = self._is_suspect = False
        self._due_at, self._due = math.inf, Wakeup(node.clock, self._act)
        self._find_slot()
        node.on_render.append(self._watch)
        node.on_config.append(self._configured)

    def _find_slot(self) -> None:
        self._index = min(self._node.config.personality.indices_of(Attribute.SETTING), default=-1)

    def _configured(self, before: Config) -> None:
        """Ignore the slot's value after a new patch, since it may be meant for another channel."""
        config = self._node.config
        if config.personality != before.personality or any(
            config.get(name) != before.get(name) for name in _PATCH
        ):
            self._find_slot()
            self._value, self._is_suspect = None, self._node.head.merger.has_signal
            self._due.cancel()

    def _watch(self) -> None:
        if self._index < 0:
            return
        merger, now = self._node.head.merger, self._node.clock.now
        source = merger.winner(self._index)
        value = merger.offers[source].values[self._index] if source else None
        if value == self._value:
            return
        before, dwelt_s = self._value, now - self._since
        self._value, self._since, self._due_at = value, now, math.inf
        # A value from before a crash has been acted on, or its age is unknown.
        if source and value and not (source.is_restored or self._is_suspect):
            crept = before is not None and abs(value - before) <= _CREEP
            self._was_moving = before is not None and (crept or dwelt_s < _RESTED_S)
            self._due_at = now + max(HOLD_S, _PATIENCE * dwelt_s * crept)
        self._is_suspect = False
        self._due.at(self._due_at)

    def _act(self) -> None:
        node = self._node
        source = node.head.merger.winner(self._index)
        found = node.config.personality.channels[self._index].function_at(self._value or 0)
        if not (self.enabled and source and found.attribute is not Attribute.NONE):
            return
        if self._was_moving and source.frame and source.last_seen < self._due_at:
            # The cable may have been pulled half-way through a fade: wait for one more frame.
            return self._due.at(node.clock.now + _POLL_S)
        who = f"the control slot of {source}"
        try:
            if found.attribute is Attribute.STORE_PRESET:
                node.presets.store(int(found.value), who)
            else:
                node.change({found.target: found.value}, who)
        except ConfigError as error:
            node.health.dropped["control slot", "refused"] += 1
            log.warning("%s was not obeyed: %s", who, error)
