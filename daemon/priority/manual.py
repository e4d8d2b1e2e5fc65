"""The layer for the panel's faders, which take the light for a time and then let go."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from lumend.config.presets import LOOK, SavedLook

from ..clock import Wakeup
from ..fixture.renderer import Overlay
from ..fixture.take import Effect
from .arbiter import Arbiter, Layer, Rank
from .demands import Answer


@dataclass
class _Memo:
    levels: Sequence[float] | None
    until: float
    look: SavedLook | None = None
    yields: bool = False


class Manual(Layer):
    rank = Rank.MANUAL
    state = "manual"

    def __init__(self, arbiter: Arbiter, levels_of: Callable[[SavedLook], list[float]]) -> None:
        super().__init__(arbiter)
        self._levels_of = levels_of
        self.look: SavedLook | None = None
        """What was asked for, if that was a look and not a level for each string."""
        self.yields = False
        """Whether a console that starts takes the light from the faders."""
        self._levels: list[float] | None = None
        self._until = math.inf
        self._end = Wakeup(self.clock, self.release)

    @property
    def levels(self) -> list[float] | None:
        """Each string's level; None unless the faders have the light."""
        return self._levels_of(self.look) if self.look else self._levels

    @property
    def left_s(self) -> float | None:
        """How long until the faders let go, if they will."""
        return round(self._until - self.clock.now, 1) if self._until < math.inf else None

    def set(self, levels: Sequence[float] | None, seconds: float = math.inf) -> None:
        """Show a level for each string, for so long."""
        self.look, self._levels = None, list(levels) if levels else None
        self._until, self.yields = self.clock.now + seconds, False
        self._end.at(self._until)
        self.arbiter.refresh()

    def show(self, look: SavedLook, seconds: float = math.inf) -> None:
        self.set(None, seconds)
        self.look = look

    def release(self) -> None:
        self.set(None)

    def wants(self, now: float) -> Answer:
        if not (levels := self.levels):
            return None
        return Overlay(
            lambda now: levels,
            mixed=bool(self.look and "levels" not in self.look),
            effect=Effect.of(self.look),
        )

    def remember(self) -> _Memo | None:
        if not (self.look or self._levels):
            return None
        return _Memo(self._levels, self._until + self.clock.origin_s, self.look, self.yields)

    def recall(self, fields: dict[str, Any]) -> None:
        memo = _Memo(**fields)
        if (left_s := memo.until - self.clock.origin_s - self.clock.now) > 0:
            self.set(memo.levels, left_s)
            self.look, self.yields = LOOK.read(memo.look), memo.yields
