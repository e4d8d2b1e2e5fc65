"""Identify and the panel's test faders: each covers the light for a time, and then lets go."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from lumend.config.presets import LOOK, SavedLook

from ..clock import Wakeup
from ..roles import Stage
from .arbiter import Layer, Rank, Want


class _Timed(Layer):
    def __init__(self, node: Stage, end: Callable[[], None]) -> None:
        self._node, self._until, self._end = node, math.inf, Wakeup(node.clock, end)

    def _end_at(self, until: float) -> None:
        self._until = until
        self._end.cancel()
        self._end.by(until)
        self._node.refresh()


class Identify(_Timed):
    rank = Rank.IDENTIFY
    state = "identify"

    def __init__(self, node: Stage, on_change: Callable[[], None]) -> None:
        super().__init__(node, lambda: self.pulse(0))
        self._on_change = on_change

    def pulse(self, seconds: float) -> None:
        """0 stops it."""
        fixture, now = self._node.fixture, self._node.clock.now
        self._end_at(now + seconds if seconds > 0 else math.inf)
        if (seconds > 0) != (fixture.identifying_since is not None):
            fixture.identifying_since = now if seconds > 0 else None
            self._on_change()

    def wants(self, now: float) -> Want | None:
        return self._node.fixture.identify_cover()

    def remember(self, origin_s: float) -> Any:
        since = self._node.fixture.identifying_since
        return None if since is None else [since + origin_s, self._until + origin_s]

    def recall(self, memo: Any, origin_s: float) -> None:
        since, until = (when - origin_s for when in memo)
        if until > self._node.clock.now:
            self._node.fixture.identifying_since = since
            self._end_at(until)


class Faders(_Timed):
    rank = Rank.FADERS
    state = "manual"

    def __init__(self, node: Stage) -> None:
        super().__init__(node, lambda: self.set(None))
        self.look: SavedLook | None = None
        """What was asked for, if that was a look and not a level for each string."""

    def set(self, levels: Sequence[float] | None, seconds: float = math.inf) -> None:
        """A level for each string, or one for all; None lets go."""
        self.look = None
        self._node.fixture.set_manual(levels)
        self._end_at(self._node.clock.now + seconds)

    def show(self, look: SavedLook, seconds: float = math.inf) -> None:
        self.set(self._node.fixture.look.of_saved(look), seconds)
        self.look = look

    def wants(self, now: float) -> Want | None:
        fixture = self._node.fixture
        if self.look:  # the colour settings may have changed
            fixture.set_manual(fixture.look.of_saved(self.look))
        cover = fixture.manual_cover()
        return cover and cover._replace(mixed=bool(self.look and "levels" not in self.look))

    def remember(self, origin_s: float) -> Any:
        levels = self._node.fixture.manual
        return [levels, self._until + origin_s, *filter(None, [self.look])] if levels else None

    def recall(self, memo: Any, origin_s: float) -> None:
        levels, until, *look = memo
        if (left_s := until - origin_s - self._node.clock.now) > 0:
            self.set(levels, left_s)
            self.look = LOOK.read(look[0]) if look else None
