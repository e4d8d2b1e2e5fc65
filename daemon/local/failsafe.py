"""What the light does when the last source is lost."""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..clock import Alarm

if TYPE_CHECKING:
    from ..node import Node

log = logging.getLogger(__name__)


class Failsafe:
    def __init__(self, node: "Node") -> None:
        self._node = node
        self._alarm: Alarm | None = None
        self.engaged = False
        self.unattended = True
        """No source has been heard, or the last one has been gone for the hold time."""
        self.on_unattended: list[Callable[[], None]] = []

    def signal_lost(self, grace_s: float = 0.0) -> None:
        self.signal_found()
        hold_s = self._node.config.failsafe.hold_s
        self._alarm = self._node.clock.call_later(max(hold_s, grace_s), self._engage)

    def signal_found(self) -> None:
        self.engaged = self.unattended = False
        if self._alarm:
            self._alarm.cancel()

    def _engage(self) -> None:
        config, self.unattended = self._node.config, True
        failsafe = config.failsafe
        if config.show.file or config.daylight.mode != "off":
            log.info("no signal: the %s takes over", "show" if config.show.file else "light sensor")
            for listener in self.on_unattended:
                listener()
        elif failsafe.mode == "hold":
            log.info("no signal: holding the last look")
        elif failsafe.mode == "fade":
            self._fade_out()
        elif failsafe.mode == "scene":
            log.info("no signal: going to the stored scene")
            self._show(failsafe.scene)
            if isinstance(failsafe.scene_s, float):
                shown_s = failsafe.fade_s + failsafe.scene_s
                self._alarm = self._node.clock.call_later(shown_s, self._fade_out)

    def _fade_out(self) -> None:
        log.info("no signal: fading to black")
        self._show((0.0,))

    def _show(self, levels: tuple[float, ...]) -> None:
        self.engaged = True
        self._node.merger.clear()
        self._node.show(levels, self._node.config.failsafe.fade_s)
