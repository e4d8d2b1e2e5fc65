"""Source loss: deciding when a silent source has gone.

When a cable is pulled, all sources fall silent together, but their time-outs end one by one.
Dropping each in turn would show every remainder for a moment, and then hold the last one's look
in place of the merge. So, as in ETC's receiver, a source that has timed out is kept until each of
the others is known to be there or to have gone too.
"""

import math
from collections.abc import Callable, Collection

from ..clock import Clock, Wakeup
from .source import Source

OUTLIVED_S = 1.0
"""A source that is heard this long after another fell silent has outlived it."""

_LONGEST_KEEP_ALIVE_S = 10.0  # a source with a longer time-out may be silent and still there


class SourceLoss:
    def __init__(
        self, clock: Clock, sources: Collection[Source], on_lost: Callable[[list[Source]], None]
    ) -> None:
        """`sources` is a live view of those to watch."""
        self.settling = False
        """Whether a source is overdue but kept. While so, call `check` when any is heard."""
        self._clock, self._sources, self._on_lost = clock, sources, on_lost
        self._due = Wakeup(clock, self.check)
        self._deferred_until = -math.inf

    def watch(self, source: Source) -> None:
        self._due.by(source.last_seen + source.timeout_s)

    def defer(self, until: float) -> None:
        """Lose nobody before then: the network has only just come back."""
        self._deferred_until = until

    def check(self) -> None:
        now = self._clock.now
        if now < self._deferred_until:
            return self._due.by(self._deferred_until)
        overdue = [source for source in self._sources if source.overdue(now)]
        live = [source for source in self._sources if not source.overdue(now)]
        last_heard = max(
            (now if s.timeout_s > _LONGEST_KEEP_ALIVE_S else s.last_seen for s in live),
            default=math.inf,
        )
        lost = [source for source in overdue if last_heard >= source.last_seen + OUTLIVED_S]
        self.settling = len(lost) < len(overdue)
        self._on_lost(lost)
        for source in live:
            self.watch(source)
