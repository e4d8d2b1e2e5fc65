"""After a crash: the light that was found, held until it is known who has it."""

import math
from collections.abc import Sequence
from typing import Any

from ..clock import Wakeup
from ..inputs.merger import Merger
from ..inputs.source import Values
from ..roles import Stage
from .arbiter import Layer, Rank, Want, Wish
from .failsafe import Failsafe

KEEP_ALIVE_S = 4.5
"""By now every console has been heard: an idle Art-Net sender may repeat only every 4 s."""
RESTART_GRACE_S = 10.0
"""After a restart, a console that is still there gets this long to be heard again."""


class Adopted(Layer):
    """While it holds, sources join and leave the merger as usual, but the light does not follow."""

    rank = Rank.ADOPTED

    def __init__(self, node: Stage, merger: Merger, failsafe: Failsafe) -> None:
        self._node, self._merger, self._failsafe = node, merger, failsafe
        self._since = self._until = -math.inf
        self._named = False
        self._expected: Values = ()
        self._fallback: list[float] | None = None
        self._deadline = Wakeup(node.clock, node.refresh)

    @property
    def holding(self) -> bool:
        return self._until > -math.inf

    def await_recorded_sources(self, fallback: Sequence[float] | None = None) -> None:
        """Hold until a source that wins a parameter has been heard by this process.

        A `fallback` says that the record is in doubt. Its look is then never shown: if nobody
        comes, the light goes to these levels.
        """
        self._hold(KEEP_ALIVE_S if fallback is None else math.inf)
        self._named, self._fallback = True, None if fallback is None else list(fallback)

    def await_look(self, expected: Values) -> None:
        """With no record of the sources: hold until the merge is `expected`, or all are heard."""
        self._hold(KEEP_ALIVE_S)
        self._named, self._expected, self._fallback = False, expected, None

    def end(self) -> None:
        self._until = -math.inf
        self._deadline.cancel()

    def wants(self, now: float) -> Want | None:
        if not self.holding:
            return None
        merger = self._merger
        values = merger.merge()  # taken here, so that the fixture is not given it
        if self._named:
            winners = (merger.winner(index) for index in range(len(values)))
            known = any(source and not source.recalled for source in winners)
        else:
            known = merger.has_signal and values == self._expected
        if known or now >= self._until:
            self.end()
        elif self._named and not merger.has_signal:
            self.end()
            self._nobody_came(now)
        return Wish.HOLD if self.holding else None

    def remember(self, origin_s: float) -> Any:
        return [self._named, self._expected, self._fallback] if self.holding else None

    def recall(self, memo: Any, origin_s: float) -> None:
        named, expected, fallback = memo
        if named:
            self.await_recorded_sources(fallback)
        else:
            self.await_look(tuple(expected))

    def _hold(self, longest_s: float) -> None:
        self._since = self._node.clock.now
        self._until = self._since + longest_s
        self._deadline.by(self._until)
        self._node.refresh()

    def _nobody_came(self, now: float) -> None:
        self._failsafe.signal_lost(self._since + RESTART_GRACE_S - now)
        if self._fallback is None:
            self._merger.changed = True  # so that a fade which the crash cut short is finished
        else:
            self._node.fixture.hold(self._fallback, now)
            self._merger.forget()
