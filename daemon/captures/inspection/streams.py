"""One source's packets for one universe: their timing, their order and what they carry."""

import math
from collections import Counter
from typing import Any

from .slots import Slots

_BINS_IN_AN_OCTAVE = 8
_SHORTEST_S = 1e-5
_GAP_INTERVALS = 3
"""A gap is a wait of more than this many usual intervals."""


class Stream:
    def __init__(self, modulus: int, window: int) -> None:
        """Sequence numbers wrap at `modulus`; one that is up to `window` behind is out of order."""
        self.packets = self.frames = 0
        self.name = ""
        self.slots = Slots()
        self.priorities: set[int] = set()
        self.sync_addresses: set[int] = set()
        self.others: Counter[str] = Counter()
        """Packets that are not levels to show, by kind."""
        self._modulus, self._window = modulus, window
        self._sequence: int | None = None
        self._faults = dict.fromkeys(("skipped", "repeated", "out_of_order"), 0)
        self._first_s = self._last_s = 0.0
        self._longest = 0.0, 0.0  # the longest interval, and when it began
        self._bins: dict[int, list[float]] = {}  # of intervals: count, sum, sum of squares

    def count(self, sequence: int) -> None:
        """Take a packet's sequence number."""
        last = self._sequence
        ahead = 1 if last is None else (sequence - last) % self._modulus
        if ahead >= self._modulus - self._window:
            self._faults["out_of_order"] += 1
            self._faults["skipped"] -= self._faults["skipped"] > 0  # it was late, not lost
            return
        self._faults["repeated"] += not ahead
        self._faults["skipped"] += max(ahead - 1, 0)
        self._sequence = sequence

    def frame(self, t: float, slots: bytes) -> None:
        if self.frames:
            interval_s = max(t - self._last_s, 0.0)
            self._longest = max(self._longest, (interval_s, self._last_s))
            number = round(math.log2(max(interval_s, _SHORTEST_S)) * _BINS_IN_AN_OCTAVE)
            sums = self._bins.setdefault(number, [0, 0.0, 0.0])
            sums[0] += 1
            sums[1] += interval_s
            sums[2] += interval_s**2
        else:
            self._first_s = t
        self.frames += 1
        self._last_s = t
        self.slots.add(slots)

    def facts(self) -> dict[str, Any]:
        slots = self.slots
        return {
            "name": self.name,
            "packets": self.packets,
            "frames": self.frames,
            "other_packets": dict(self.others),
            "first_s": round(self._first_s, 6),
            "last_s": round(self._last_s, 6),
            **self._timing(),
            "sequence": None if self._sequence is None else self._faults,
            "priorities": sorted(self.priorities),
            "sync_addresses": sorted(self.sync_addresses),
            "frame_slots": [min(slots.fewest, slots.most), slots.most],
            "lit_slots": slots.lit,
            "moving_slots": slots.moving,
            "pairs": [[coarse, coarse + 1] for coarse in slots.pairs],
        }

    def _timing(self) -> dict[str, Any]:
        """Rate and jitter leave out the gaps, so that a pause does not hide the usual pace."""
        bins = [sums for _, sums in sorted(self._bins.items())]
        # The usual interval is the 19th of 20, so that the wait between two bunches is no gap.
        left, usual_s = max(0.95 * (self.frames - 1) // 1, 1), 0.0
        for count, total_s, _ in bins:
            if left > 0:
                left, usual_s = left - count, total_s / count
        steady = [sums for sums in bins if sums[1] <= _GAP_INTERVALS * usual_s * sums[0]]
        count, total_s, squares = (sum(sums[k] for sums in steady) for k in range(3))
        variance = max(squares / count - (total_s / count) ** 2, 0) if count else 0
        return {
            "rate_hz": round(count / total_s, 4) if total_s else None,
            "jitter_ms": round(1000 * math.sqrt(variance), 3) if total_s else None,
            "gaps": max(self.frames - 1, 0) - count,
            "longest_interval_s": round(self._longest[0], 6),
            "longest_interval_at_s": round(self._longest[1], 6),
        }
