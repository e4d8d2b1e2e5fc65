"""One merger for every input.

It merges parameters, not slots, so the two bytes of a pair always come from one frame of one
source. For each parameter the highest priority wins; among equals, the highest value (HTP) or
the latest change (LTP).
"""

import itertools
import logging
import math
import struct
from collections.abc import Callable, Hashable

from lumend.config import Config

from .clock import Clock, Wakeup

log = logging.getLogger(__name__)

DEFAULT_PRIORITY = 100
MAX_SOURCES = 32
OUTLIVED_S = 1.0
"""A source that is heard this long after another fell silent has outlived it."""

_LONGEST_KEEP_ALIVE_S = 10.0

Values = tuple[int, ...]
_Partial = tuple[int | None, ...]


class Source:
    """One sender. Its input makes it and sets its name and priorities; the merger does the rest."""

    def __init__(self, protocol: str, key: Hashable, address: str, timeout_s: float) -> None:
        self.protocol, self.key, self.address, self.timeout_s = protocol, key, address, timeout_s
        self.name = ""
        self.priority = DEFAULT_PRIORITY
        self.slot_priorities: bytes | None = None
        self.sequence = 0
        self.frame = b""
        self.packet: tuple[bytes, object] | None = None
        """The datagram that `frame` came in, and its port. A change of config forgets it."""
        self.values: _Partial = ()
        self.waiting: _Partial | None = None
        """Values that a sync packet will release."""
        self.changed_at: list[int] = []
        self.last_seen = 0.0
        self.interval_s = 0.0

    def __str__(self) -> str:
        return f"{self.protocol} from {self.address}" + (f" ({self.name})" if self.name else "")

    def overdue(self, now: float) -> bool:
        return now >= self.last_seen + self.timeout_s


class Merger:
    def __init__(self, config: Config, clock: Clock, on_roster: Callable[[], None]) -> None:
        """`on_roster` is called when a source has joined or left."""
        self.sources: dict[Hashable, Source] = {}
        self.changed = False
        """Whether `merge` may give something new."""
        self.values: Values = ()
        self._clock, self._on_roster = clock, on_roster
        self._expiry = Wakeup(clock, self._expire)
        self._lingering = False
        self._stamps = itertools.count(1)
        self._patch: object = None
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._ltp = config.merge.mode == "ltp"
        self.reconsider()
        for source in self.sources.values():
            source.packet = None
        personality, first = config.personality, config.dmx.address - 1
        if self._patch == (personality, first):
            return
        self._patch = personality, first
        self._first, self._end = first, first + personality.footprint
        self.layout = "".join("H" if p.slots == 2 else "B" for p in personality.parameters)
        """The parameters, as `struct` codes."""
        self._unpack = struct.Struct(">" + self.layout).unpack_from
        self._spans = [
            (first + offset, first + offset + p.slots)
            for offset, p in zip(personality.offsets, personality.parameters, strict=True)
        ]
        self.home: Values = tuple(parameter.home for parameter in personality.parameters)
        self.values = self.home
        for source in self.sources.values():
            self._blank(source)
            self._take(source, self._decode(source.frame, source.values))

    def add(self, source: Source) -> bool:
        """False if the table is full of sources that matter at least as much."""
        if len(self.sources) >= MAX_SOURCES:
            weakest = min(self.sources.values(), key=lambda s: (s.priority, s.last_seen))
            if weakest.priority >= source.priority and not weakest.overdue(self._clock.now):
                return False
            self.remove([weakest], "displaced")
        self._blank(source)
        source.last_seen = self._clock.now
        self.sources[source.key] = source
        self._expiry.by(source.last_seen + source.timeout_s)
        log.info("source: %s", source)
        self._on_roster()
        return True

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
            log.info("source %s: %s", why, source)
        self.reconsider()
        self._on_roster()

    def reconsider(self) -> None:
        """Priorities or sources have changed. That is news only if one of them has levels."""
        self.changed |= any(v is not None for s in self.sources.values() for v in s.values)

    def heard(self, source: Source) -> None:
        source.last_seen = self._clock.now
        if self._lingering:
            self._expire()

    def frame(self, source: Source, slots: bytes, *, wait: bool = False) -> None:
        """Take the parameters that `slots` covers in full. With `wait`, keep them for `release`."""
        gap_s = self._clock.now - source.last_seen
        source.interval_s += (gap_s - source.interval_s) * (0.1 if source.interval_s else 1)
        source.frame = slots
        self.heard(source)
        values = self._decode(slots, source.waiting or source.values)
        source.waiting = values if wait else None
        if not wait:
            self._take(source, values)

    def release(self, source: Source) -> None:
        if source.waiting:
            self._take(source, source.waiting)
            source.waiting = None

    def set_parameter(self, source: Source, index: int, value: int) -> None:
        self.heard(source)
        self._take(source, (*source.values[:index], value, *source.values[index + 1 :]))

    def clear(self) -> None:
        """Back to the home values, until each source next sends."""
        for source in self.sources.values():
            self._blank(source)
        self.values, self.changed = self.home, bool(self.sources)

    def merge(self) -> Values:
        self.changed = False
        if len(self.sources) == 1:
            (only,) = self.sources.values()
            if only.slot_priorities is None and None not in only.values:
                self.values = only.values  # type: ignore[assignment]
                return self.values
        self.values = tuple(self._merged(index) for index in range(len(self.home)))
        return self.values

    def winner(self, index: int) -> Source | None:
        """The source whose value of one parameter is in use."""
        best, best_rank = None, (-1, -1)
        for source in self.sources.values():
            value, priority = source.values[index], source.priority
            if source.slot_priorities is not None:
                slot = self._spans[index][0]
                priority = sum(source.slot_priorities[slot : slot + 1]) or -1
            if value is not None and priority >= 0:
                rank = priority, source.changed_at[index] if self._ltp else value
                if rank > best_rank:
                    best, best_rank = source, rank
        return best

    def ruler(self) -> Source | None:
        """The source that wins every parameter whatever values it sends, if there is one."""
        sources = sorted(self.sources.values(), key=lambda source: -source.priority)
        if not sources or any(source.slot_priorities is not None for source in sources):
            return None
        tied = len(sources) > 1 and sources[0].priority == sources[1].priority
        return None if tied or None in sources[0].values else sources[0]

    def _merged(self, index: int) -> int:
        if source := self.winner(index):
            return source.values[index] or 0
        released = any(source.values[index] is not None for source in self.sources.values())
        return (self.home if released else self.values)[index]

    def _decode(self, slots: bytes, before: _Partial) -> _Partial:
        if len(slots) >= self._end:
            return self._unpack(slots, self._first)
        return tuple(
            int.from_bytes(slots[start:end], "big") if end <= len(slots) else old
            for (start, end), old in zip(self._spans, before, strict=True)
        )

    def _take(self, source: Source, values: _Partial) -> None:
        if values != source.values:
            if len(self.sources) > 1:
                stamp = next(self._stamps)
                for index, value in enumerate(values):
                    if value != source.values[index]:
                        source.changed_at[index] = stamp
            source.values, self.changed = values, True

    def _blank(self, source: Source) -> None:
        source.values, source.waiting = (None,) * len(self.home), None
        source.changed_at = [0] * len(self.home)

    def _expire(self) -> None:
        """Drop silent sources, but only for one that has outlived them.

        When a cable is pulled all fall silent together. Dropping them one by one would show
        each remainder for a moment, and then hold the last one's look instead of the merge.
        """
        now, sources = self._clock.now, list(self.sources.values())
        overdue = [source for source in sources if source.overdue(now)]
        live = [source for source in sources if not source.overdue(now)]
        last_heard = max(
            (now if s.timeout_s > _LONGEST_KEEP_ALIVE_S else s.last_seen for s in live),
            default=math.inf,
        )
        lost = [source for source in overdue if last_heard >= source.last_seen + OUTLIVED_S]
        self._lingering = len(lost) < len(overdue)
        self.remove(lost, "lost")
        self._expiry.by(min((s.last_seen + s.timeout_s for s in live), default=math.inf))
