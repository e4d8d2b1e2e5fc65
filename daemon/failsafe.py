"""What the light does when the last source is lost."""

import logging
from typing import TYPE_CHECKING

from .clock import Alarm

if TYPE_CHECKING:
    from .node import Node

log = logging.getLogger(__name__)


class Failsafe:
    def __init__(self, node: "Node") -> None:
        self._node = node
        self._alarm: Alarm | None = None
        self.engaged = False

    def signal_lost(self) -> None:
        self.signal_found()
        failsafe = self._node.config.failsafe
        if failsafe.mode == "hold":
            log.info("no signal: holding the last look")
        else:
            self._alarm = self._node.clock.call_later(failsafe.hold_s, self._engage)

    def signal_found(self) -> None:
        self.engaged = False
        if self._alarm:
            self._alarm.cancel()

    def _engage(self) -> None:
        failsafe = self._node.config.failsafe
        if failsafe.mode == "fade":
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
