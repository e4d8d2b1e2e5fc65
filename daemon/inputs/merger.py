"""One merger for every input.

It merges parameters, not slots, so the two bytes of a pair always come from one frame of one
source. For each parameter the highest priority wins; among equals, the highest value (HTP) or
the latest change (LTP). When a silent source has gone is decided in `loss.py`.
"""

import logging
import math
import struct
from collections.abc import Callable, Hashable

from lumend.config import Config
from lumend.config.personalities import Personality

from ..clock import Clock
from .frame_timing import Beat
from .source import Partial, Source, Values
from .source_loss import SourceLoss

log = logging.getLogger(__name__)

MAX_SOURCES = 32
_MOST_EARLIER = 64


class Merger:
    def __init__(self, config: Config, clock: Clock, on_roster: Callable[[], None]) -> None:
        """`on_roster` is called when a source has joined or left, or `has_signal` has changed."""
        self.sources: dict[Hashable, Source] = {}
        self.changed = False
        """Whether `merge` may give something new."""
        self.has_signal = False
        """Whether any source gives any of the fixture's parameters."""
        self.signal_since = -math.inf
        """When the signal last came; long ago, if it was there before a crash."""
        self.revision = 0
        """It rises when the sources or their priorities change."""
        self.values: Values = ()
        self.beat: Beat | None = None
        """That of the frame which made the last change, if a frame did."""
        self.earlier: list[tuple[Values, Beat | None]] = []
        """Looks that later frames have replaced since `merge`. They tell a fade from a bump."""
        self.loss = SourceLoss(clock, self.sources.values(), lambda lost: self.remove(lost, "lost"))
        self.report: Callable[..., None] = log.info
        self._clock, self._on_roster = clock, on_roster
        self._stamp = 0
        self._personality: Personality | None = None
        self._first = 0
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._ltp = config.merge.mode == "ltp"
        self._keeps_earlier = config.dmx.smoothing == "auto"
        self.earlier.clear()
        if (self._personality, self._first) != (config.personality, config.dmx.address - 1):
            self._patch(config.personality, config.dmx.address - 1)
        self.reconsider()

    def add(self, source: Source) -> bool:
        """False if the table is full of sources that matter at least as much."""
        if len(self.sources) >= MAX_SOURCES:
            weakest = min(self.sources.values(), key=lambda s: (s.priority, s.last_seen))
            if weakest.priority >= source.priority and not weakest.overdue(self._clock.now):
                return False
            self.remove([weakest], "displaced")
        source.values, source.waiting = (None,) * len(self.home), None
        source.changed_at = [0] * len(self.home)
        source.last_seen = self._clock.now
        self.sources[source.key] = source
        self.revision += 1
        self.loss.watch(source)
        if not source.recalled:
            self.report("source: %s", source)
        self._on_roster()
        return True

    def restore(self, source: Source, values: Partial, changed_at: list[int]) -> None:
        """Take a source from the crash record. It keeps its place until it is heard or lost."""
        source.recalled = True
        if self.add(source):
            source.values, source.changed_at = values, changed_at
            self._stamp = max(self._stamp, *changed_at)
            self.reconsider()
            self.signal_since = -math.inf

    def remove(self, leaving: list[Source], why: str) -> None:
        """If they were the last, their merged levels hold."""
        leaving = [source for source in leaving if self.sources.get(source.key) is source]
        if not leaving:
            return
        if self.changed:  # they may have a last frame that is not yet shown
            self.merge()
            self.changed = True
        for source in leaving:
            del self.sources[source.key]
            self.report("source %s: %s", why, source)
        self.reconsider()
        self._on_roster()

    def reconsider(self) -> None:
        """Call this after changing a source's priority."""
        had_signal = self.has_signal
        self.has_signal = any(self.winner(index) for index in range(len(self.home)))
        self.changed, self.beat = self.changed or self.has_signal, None
        self.revision += 1
        if self.has_signal != had_signal:
            self.signal_since = self._clock.now
            self._on_roster()

    def set_slot_priorities(self, source: Source, priorities: bytes | None) -> None:
        """A parameter that this leaves with no source goes home, unless all do: that is a loss."""
        indices = range(len(self.home))
        supplied = [self.winner(index) is source for index in indices]
        source.slot_priorities = priorities
        self.reconsider()
        if self.has_signal:
            self.values = tuple(
                (self.home if supplied[k] and not self.winner(k) else self.values)[k]
                for k in indices
            )

    def heard(self, source: Source) -> None:
        source.last_seen = self._clock.now
        if source.recalled:
            source.recalled = False
            self.report("source: %s", source)
            self.reconsider()
        if self.loss.settling:
            self.loss.check()

    def frame(self, source: Source, slots: bytes, *, wait: bool = False) -> None:
        """Take the parameters that `slots` covers in full. With `wait`, keep them for `release`."""
        gap_s = self._clock.now - source.last_seen
        source.interval_s += (gap_s - source.interval_s) * (0.1 if source.interval_s else 1)
        source.frame = slots
        self.heard(source)
        beat = source.cadence.hear(self._clock.now, source.sequence)
        values = self._decode(slots, source.waiting or source.values)
        source.waiting = values if wait else None
        if not wait:
            self._take(source, values, beat)

    def release(self, source: Source) -> None:
        if source.waiting:
            self._take(source, source.waiting, source.cadence.beat)
            source.waiting = None

    def set_parameter(self, source: Source, index: int, value: int) -> None:
        self.heard(source)
        self._take(source, (*source.values[:index], value, *source.values[index + 1 :]))

    def clear(self) -> None:
        """Back to the home values, until each source next sends."""
        for source in self.sources.values():
            sent = zip(source.values, self.home, strict=True)
            source.values = tuple(None if value is None else home for value, home in sent)
            source.waiting, source.changed_at = None, [0] * len(self.home)
        self.values, self.changed = self.home, self.has_signal

    def forget(self) -> None:
        """The look that the last source left is over: a new one starts from the home values."""
        self.values = self.home

    def merge(self) -> Values:
        """With no signal, the last values hold."""
        self.changed = False
        if self.earlier:
            self.earlier = []
        if len(self.sources) == 1:
            (only,) = self.sources.values()
            if only.slot_priorities is None and None not in only.values:
                self.values = only.values  # type: ignore[assignment]
                return self.values
        if self.has_signal:
            self.values = tuple(self._merged(index) for index in range(len(self.home)))
        return self.values

    def peek(self) -> Values:
        """What `merge` would give, which is still to be taken."""
        changed, values = self.changed, self.merge()
        self.changed = changed
        return values

    def winner(self, index: int) -> Source | None:
        """The source whose value of one parameter is in use."""
        best, best_rank = None, (-1, -1)
        for source in self.sources.values():
            value, priority = source.values[index], source.priority
            if source.slot_priorities is not None:
                slot = self._places[index][0]
                priority = sum(source.slot_priorities[slot : slot + 1]) or -1
            if value is not None and priority >= 0:
                rank = priority, source.changed_at[index] if self._ltp else value
                if rank > best_rank:
                    best, best_rank = source, rank
        return best

    def _patch(self, personality: Personality, first: int) -> None:
        """Frames are read again at the new place. Values that were set by name keep their name."""
        before = self._personality.parameters if self._personality else ()
        self._personality, self._first = personality, first
        self._end = first + personality.footprint
        self.layout = "".join("H" if p.slots == 2 else "B" for p in personality.parameters)
        """The parameters as `struct` codes, if the personality has no `layout` of its own."""
        self._unpack = struct.Struct(">" + self.layout).unpack_from
        self._places = [[first + offset for offset in places] for places in personality.places]
        self._in_order = not personality.layout
        self.home: Values = tuple(parameter.home for parameter in personality.parameters)

        def by_name(values: Partial) -> Partial:
            pairs = zip(before, values, strict=True)
            shares = {(p.name, p.needs, p.ranges): v / p.top for p, v in pairs if v is not None}
            found = (shares.get((p.name, p.needs, p.ranges)) for p in personality.parameters)
            return tuple(
                None if share is None else round(share * p.top)
                for share, p in zip(found, personality.parameters, strict=True)
            )

        held = zip(by_name(self.values), self.home, strict=True)
        self.values = tuple(home if value is None else value for value, home in held)
        nothing = (None,) * len(self.home)
        for source in self.sources.values():
            values = self._decode(source.frame, nothing) if source.frame else by_name(source.values)
            self._stamp += 1
            source.values, source.waiting = values, None
            source.changed_at = [self._stamp] * len(values)

    def _merged(self, index: int) -> int:
        if source := self.winner(index):
            return source.values[index] or 0
        return self.values[index]

    def _decode(self, slots: bytes, before: Partial) -> Partial:
        if len(slots) >= self._end and self._in_order:
            return self._unpack(slots, self._first)
        return tuple(
            int.from_bytes(map(slots.__getitem__, places)) if max(places) < len(slots) else old
            for places, old in zip(self._places, before, strict=True)
        )

    def _take(self, source: Source, values: Partial, beat: Beat | None = None) -> None:
        if values != source.values:
            if self.changed and beat and self.beat and self._keeps_earlier:
                earlier = self.earlier[-_MOST_EARLIER:]
                self.earlier = [*earlier, (self.merge(), self.beat)]
            if len(self.sources) > 1:
                self._stamp += 1
                for index, value in enumerate(values):
                    if value != source.values[index]:
                        source.changed_at[index] = self._stamp
            source.values = values
            if self.has_signal:
                self.changed, self.beat = True, beat
            else:
                self.reconsider()
