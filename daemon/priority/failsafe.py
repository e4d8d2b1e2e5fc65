"""The two lowest layers: what the light does when nothing else wants it."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lumend.config import Config
from lumend.config.presets import SavedLook

from ..clock import Wakeup
from ..fixture.take import Effect
from .arbiter import Arbiter, Layer, Rank
from .demands import DARK, Action, Answer, Demand, Scene

log = logging.getLogger(__name__)


@dataclass
class _Memo:
    unattended: bool
    lost_at: float
    grace_s: float
    scene_since: float


class Failsafe(Layer):
    """Carries out `failsafe.mode`, once a console, a show or daylight control has had the light.

    It also times `failsafe.hold_s`, which the stand-alone look, the show and daylight wait for too.
    """

    rank = Rank.FAILSAFE
    state = "holding"

    def __init__(self, arbiter: Arbiter, levels_of: Callable[[SavedLook], list[float]]) -> None:
        super().__init__(arbiter)
        self._levels_of = levels_of
        self.unattended = True
        """Whether no source has been heard, or the last one has been gone for the hold time."""
        self.on_unattended: list[Callable[[], None]] = []
        self._armed = False
        self._lost_at, self._grace_s = math.inf, 0.0
        self._scene_since = math.inf  # until the stored scene or level has begun
        self._doing = ""
        self._hold_ends = Wakeup(self.clock, self._check_hold)
        self._scene_ends = Wakeup(self.clock, arbiter.refresh)

    def signal_lost(self, grace_s: float = 0.0) -> None:
        """Hold the look for `failsafe.hold_s`, or for `grace_s` if that is longer."""
        self.signal_found()
        self._lost_at, self._grace_s = self.clock.now, grace_s
        self._hold_ends.by(self._held_until)

    def signal_found(self) -> None:
        self.arm()
        self.unattended, self._lost_at = False, math.inf
        self.arbiter.refresh()

    def end_hold(self) -> None:
        """Wait no longer for a lost source."""
        if not self.unattended:
            self._lost_at = -math.inf
            self._check_hold()

    def arm(self) -> None:
        """Note that a higher layer has the light. If that lets go, the failsafe starts afresh."""
        self._armed, self.state, self._scene_since, self._doing = True, "holding", math.inf, ""

    @property
    def levels(self) -> tuple[float, ...] | None:
        """What mode `scene` or `level` shows. None in other modes, or if no scene is stored."""
        failsafe = self.config.failsafe
        if failsafe.mode != "scene":
            return (failsafe.level,) if failsafe.mode == "level" else None
        if not failsafe.preset:
            return failsafe.scene
        look = self.config.presets.get(failsafe.preset)
        return tuple(self._levels_of(look)) if look else None

    def wants(self, now: float) -> Answer:
        if not self._armed:
            return None
        return self._plan(now)[0] if self.unattended else Action.HOLD

    def granted(self, demand: Demand, now: float) -> None:
        if not self.unattended:
            return
        self._scene_since = min(self._scene_since, now) if self.levels else math.inf
        self.state = "holding" if demand is Action.HOLD else "failsafe"
        _, doing, until = self._plan(now)
        self._scene_ends.by(until)
        if doing != self._doing:
            self._doing = doing
            log.info("no signal: %s", doing)

    def configured(self, before: Config) -> None:
        self._check_hold()

    def remember(self) -> _Memo | None:
        if not self._armed:
            return None
        lost_at, since = (when + self.clock.origin_s for when in (self._lost_at, self._scene_since))
        return _Memo(self.unattended, lost_at, self._grace_s, since)

    def recall(self, fields: dict[str, Any]) -> None:
        memo, origin_s = _Memo(**fields), self.clock.origin_s
        self._armed, self.unattended, self._grace_s = True, memo.unattended, memo.grace_s
        self._lost_at, self._scene_since = memo.lost_at - origin_s, memo.scene_since - origin_s
        self._hold_ends.by(self._held_until)

    @property
    def _held_until(self) -> float:
        return self._lost_at + max(self.config.failsafe.hold_s, self._grace_s)

    def _check_hold(self) -> None:
        if self.clock.now < self._held_until:
            return self._hold_ends.by(self._held_until)
        self.unattended, self._lost_at = True, math.inf
        for listener in self.on_unattended:
            listener()
        self.arbiter.refresh()

    def _plan(self, now: float) -> tuple[Demand, str, float]:
        """What to do with no signal, the log's words for that, and until when."""
        failsafe, levels = self.config.failsafe, self.levels
        if failsafe.mode != "fade" and not levels:
            return Action.HOLD, "holding the last look", math.inf
        shown_s = math.inf if isinstance(failsafe.scene_s, str) else failsafe.scene_s
        until = min(self._scene_since, now) + failsafe.fade_s + shown_s
        if levels and now < until:
            preset = self.config.presets.get(failsafe.preset) if failsafe.mode == "scene" else None
            return (
                Scene(levels, failsafe.fade_s, Effect.of(preset)),
                f"going to the stored {failsafe.mode}",
                until,
            )
        return Scene(DARK.levels, failsafe.fade_s), "fading to black", math.inf


@dataclass
class _PowerOnMemo:
    levels: tuple[float, ...]


class PowerOn(Layer):
    """Shows `failsafe.power_on` as it was at the start, so that setting it lights nothing."""

    rank = Rank.POWER_ON

    def __init__(self, arbiter: Arbiter) -> None:
        super().__init__(arbiter)
        levels = self.config.failsafe.power_on
        self._scene = Scene(tuple(levels)) if any(levels) else DARK

    def wants(self, now: float) -> Answer:
        return self._scene

    def remember(self) -> _PowerOnMemo:
        return _PowerOnMemo(self._scene.levels)

    def recall(self, fields: dict[str, Any]) -> None:
        self._scene = Scene(tuple(_PowerOnMemo(**fields).levels))
