"""The two lowest layers: what the light does when nothing else wants it."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

from ..clock import Wakeup
from ..roles import Stage
from .arbiter import Layer, Rank, Scene, Want, Wish

log = logging.getLogger(__name__)

DARK = Scene((0.0,))


class Failsafe(Layer):
    """It wants nothing until a console, a show or daylight control has had the light.

    It also times `failsafe.hold_s`, during which the show and daylight control wait as well.
    """

    rank = Rank.FAILSAFE

    def __init__(self, node: Stage) -> None:
        self._node = node
        self.armed = False
        self.engaged = False
        """Whether it has the light, and is doing more than holding it."""
        self.unattended = True
        """No source has been heard, or the last one has been gone for the hold time."""
        self.on_unattended: list[Callable[[], None]] = []
        self._lost_at, self._grace_s = math.inf, 0.0
        self._scene_since: float | None = None
        self._doing = ""
        self._hold_ends = Wakeup(node.clock, self._check_hold)
        self._scene_ends = Wakeup(node.clock, node.refresh)
        node.on_config.append(lambda before: self._check_hold())
        node.arbiter.place(self)

    def signal_lost(self, grace_s: float = 0.0) -> None:
        """Hold the look for `failsafe.hold_s`, or for `grace_s` if that is longer."""
        self.signal_found()
        self._lost_at, self._grace_s = self._node.clock.now, grace_s
        self._hold_ends.by(self._held_until)

    def signal_found(self) -> None:
        self.arm()
        self.unattended, self._lost_at = False, math.inf
        self._node.refresh()

    def arm(self) -> None:
        """A higher layer has the light. If it lets go, the failsafe starts from its beginning."""
        self.armed, self.engaged = True, False
        self.state, self._scene_since, self._doing = None, None, ""

    def wants(self, now: float) -> Want | None:
        if not (self.armed and self.unattended):
            return Wish.HOLD if self.armed else None
        want, doing = self._plan(now)
        self.engaged = want is not Wish.HOLD
        self.state = "failsafe" if self.engaged else None
        if doing != self._doing:
            self._doing = doing
            log.info("no signal: %s", doing)
        return want

    def remember(self, origin_s: float) -> Any:
        if not self.armed:
            return None
        since = math.inf if self._scene_since is None else self._scene_since
        return [self.unattended, self._lost_at + origin_s, self._grace_s, since + origin_s]

    def recall(self, memo: Any, origin_s: float) -> None:
        self.unattended, lost_at, self._grace_s, since = memo
        self.armed, self._lost_at = True, lost_at - origin_s
        self._scene_since = since - origin_s if since < math.inf else None
        self._hold_ends.by(self._held_until)

    @property
    def _held_until(self) -> float:
        return self._lost_at + max(self._node.config.failsafe.hold_s, self._grace_s)

    def _check_hold(self) -> None:
        if self._node.clock.now < self._held_until:
            return self._hold_ends.by(self._held_until)
        self.unattended, self._lost_at = True, math.inf
        for listener in self.on_unattended:
            listener()
        self._node.refresh()

    def _plan(self, now: float) -> tuple[Want, str]:
        failsafe = self._node.config.failsafe
        if failsafe.mode not in ("scene", "level"):
            self._scene_since = None
        elif self._scene_since is None:
            self._scene_since = now
        if failsafe.mode == "hold":
            return Wish.HOLD, "holding the last look"
        if self._scene_since is not None:
            shown_s = math.inf if isinstance(failsafe.scene_s, str) else failsafe.scene_s
            if now < (until := self._scene_since + failsafe.fade_s + shown_s):
                self._scene_ends.by(until)
                levels = failsafe.scene if failsafe.mode == "scene" else (failsafe.level,)
                return Scene(levels, failsafe.fade_s), f"going to the stored {failsafe.mode}"
        return Scene(DARK.levels, failsafe.fade_s), "fading to black"


class PowerOn(Layer):
    """A new `failsafe.power_on` is for the next fresh start: setting it does not light the lamp."""

    rank = Rank.POWER_ON

    def __init__(self, levels: Sequence[float]) -> None:
        self._scene = Scene(tuple(levels)) if any(levels) else DARK

    def wants(self, now: float) -> Want:
        return self._scene

    def remember(self, origin_s: float) -> Any:
        return self._scene.levels

    def recall(self, memo: Any, origin_s: float) -> None:
        self._scene = Scene(tuple(memo))
