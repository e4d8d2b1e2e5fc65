"""The layer that pulses the light, so that a person can find the fixture."""

import math
from dataclasses import dataclass
from typing import Any

from ..clock import Wakeup
from ..fixture.renderer import Overlay
from ..health import Health
from .arbiter import Arbiter, Layer, Rank
from .demands import Answer

IDENTIFY_S = 120.0
_PERIOD_S, _TICK_S = 1.0, 0.01


@dataclass
class _Memo:
    since: float
    until: float


class Identify(Layer):
    rank = Rank.IDENTIFY
    state = "identify"

    def __init__(self, arbiter: Arbiter, health: Health) -> None:
        super().__init__(arbiter)
        self._health = health
        self.is_on = False
        self._since = self._until = 0.0
        self._end = Wakeup(self.clock, lambda: self.pulse(0))

    def switch(self, is_on: bool) -> None:
        """Start or stop for a console, which gives no time."""
        self.pulse(IDENTIFY_S if is_on else 0)

    def pulse(self, seconds: float) -> None:
        """Pulse for so long, whatever the sources say; 0 stops it."""
        self._until = self.clock.now + seconds if seconds > 0 else math.inf
        self._end.at(self._until)
        self.arbiter.refresh()
        if self.is_on != (seconds > 0):
            self.is_on, self._since = seconds > 0, self.clock.now
            self._health.changed()

    def wants(self, now: float) -> Answer:
        return Overlay(self._levels_at, _TICK_S) if self.is_on else None

    def remember(self) -> _Memo | None:
        origin_s = self.clock.origin_s
        return _Memo(self._since + origin_s, self._until + origin_s) if self.is_on else None

    def recall(self, fields: dict[str, Any]) -> None:
        memo, origin_s = _Memo(**fields), self.clock.origin_s
        if memo.until - origin_s > self.clock.now:
            self.is_on, self._since, self._until = (
                True,
                memo.since - origin_s,
                memo.until - origin_s,
            )
            self._end.at(self._until)

    def _levels_at(self, now: float) -> list[float]:
        """A slow swell that is hard to miss and too soft to be taken for a strobe."""
        level = 0.02 + 0.48 * math.sin(math.pi * (now - self._since) / _PERIOD_S) ** 4
        return [level] * len(self.config.strings)
