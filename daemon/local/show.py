"""A recording that loops while no source sends.

It plays through a node of its own, and only that node's merged look reaches the fixture. So
nothing in a recording can change a setting, and no recorded source competes with a live one.
"""

import copy
import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lumend.config import Config, ConfigError
from lumend.hal.backends.sim import SimBackend
from lumend.protocols.captures import Event

from ..clock import Clock, Wakeup
from ..node import Node
from ..replay import Player, events_of

_BETWEEN_LOOPS_S = 0.025
_SHORTEST_LOOP_S = 0.2
_EVENTS_AT_ONCE = 200


def check_show(config: Config) -> None:
    if config.show.file:
        try:
            next(events_of(Path(config.show.file)), None)
        except ConfigError as error:
            raise config.mistake("show.file", str(error)) from None


class Show:
    def __init__(self, node: Node) -> None:
        check_show(node.config)
        self._node = node
        self._steps: Iterator[float] = iter(())
        self._due = Wakeup(node.clock, self._step)
        node.failsafe.on_unattended.append(self.begin)
        node.on_config.append(self._configured)

    def begin(self) -> None:
        self._due.cancel()
        if self._node.config.show.file and self._node.failsafe.unattended:
            self._node.fault("show", None)
            self._steps = self._play(Path(self._node.config.show.file))
            self._due.by(self._node.clock.now)

    def _configured(self, before: Config) -> None:
        now = self._node.config
        if any(now.get(name) != before.get(name) for name in ("show", "dmx", "artnet", "sacn")):
            self.begin()

    def _step(self) -> None:
        node = self._node
        if not node.failsafe.unattended:
            return
        try:
            for when in itertools.islice(self._steps, _EVENTS_AT_ONCE):
                if when > node.clock.now:
                    return self._due.by(when)
            self._due.by(node.clock.now + 0.001)
        except ConfigError as error:
            node.fault("show", str(error))

    def _play(self, path: Path) -> Iterator[float]:
        """Yields the time to wait for before each event."""
        node, shadow = self._node, self._shadow()
        player, start = Player(shadow), node.clock.now
        shown = None
        while True:
            event: Event | None = None
            for event in events_of(path):
                yield start + event.t
                if player.wants(event):
                    shadow.clock.now = node.clock.now
                    shadow.clock.ring()
                    player.play(event)
                    if shadow.frames and (values := shadow.merger.merge()) != shown:
                        node.fixture.follow(shown := values, node.clock.now)
                        node.refresh()
            if event is None or not shadow.frames:
                raise ConfigError(f"{path} holds nothing for this fixture's universes")
            start += max(event.t + _BETWEEN_LOOPS_S, _SHORTEST_LOOP_S)
            for source in shadow.merger.sources.values():
                source.last_seen -= 10  # so that its sequence numbers may start again

    def _shadow(self) -> Node:
        settings, config = copy.copy(self._node.settings), self._node.config
        settings.config = replace(
            config,
            node=replace(config.node, locked=True),
            merge=replace(config.merge, allow=()),
            output=replace(config.output, calibration="none"),
        )
        return Node(settings, SimBackend(settings.config), Clock())
