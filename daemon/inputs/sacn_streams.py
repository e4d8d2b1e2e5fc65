"""Which sACN packets belong together.

A source is its CID, not its address: one console on two networks sends the same packets from two
addresses. But two PCs cloned from one disk share a CID too, and taking them for one source makes
a strobe of their two looks. So addresses of one CID are one stream only while their sequence
numbers run together and equal numbers carry equal levels.
"""

import math
from collections.abc import Callable, Iterator

from lumend.protocols import sacn
from lumend.protocols.dmx import NULL_START_CODE

from .merger import Values
from .sequence import BadSequenceDetector
from .source import Source

DATA_LOSS_TIMEOUT_S = 2.5  # E1.31's E131_NETWORK_DATA_LOSS_TIMEOUT
MAX_SENDERS = 128

_FORGOTTEN_AFTER_S = 10.0
_WINDOW = 20  # E1.31 section 6.7.2


class Stream:
    """One console's packets for our universe, whether or not it is in the merge yet."""

    def __init__(self, cid: bytes, source: Source) -> None:
        self.cid, self.source = cid, source
        self.joined = False
        """Whether `source` was added to the universe."""
        self.sequence: int | None = None
        self.levels_at = -math.inf
        self.detector = BadSequenceDetector(256, _WINDOW - 1)
        self.ended = False
        self.slots = b""
        self.raw_name = b""
        self.priority_sequence, self.priorities_at = 0, -math.inf
        self.wait_ends = -math.inf
        self.values_before: list[Values] = []
        """What each merger held, if this stream was let in ahead of its wait."""
        self.sync_address, self.synchronous_until = 0, -math.inf
        self.sync_seen = (b"", 0)  # CID and sequence

    def is_live(self, now: float) -> bool:
        return not self.ended and now < self.levels_at + DATA_LOSS_TIMEOUT_S


class _Sender:
    """One CID at one address."""

    def __init__(self, address: str, stream: Stream) -> None:
        self.address, self.stream = address, stream
        self.heard_at = -math.inf
        self.recent: dict[int, bytes] = {}  # levels by sequence, while its CID is shared

    @property
    def is_new(self) -> bool:
        return self.stream.sequence is None and not self.recent

    def standing(self, now: float) -> tuple[bool, int, bool, float]:
        stream = self.stream
        return stream.is_live(now), stream.source.priority, stream.joined, self.heard_at


class Streams:
    def __init__(
        self, make: Callable[[bytes, str], Stream], on_duplicate: Callable[[Stream], None]
    ) -> None:
        """`on_duplicate` is given a stream that has turned out to be a copy of another."""
        self._make, self._on_duplicate = make, on_duplicate
        self._by_cid: dict[bytes, dict[str, _Sender]] = {}

    def __iter__(self) -> Iterator[Stream]:
        return iter(dict.fromkeys(s.stream for c in self._by_cid.values() for s in c.values()))

    def clear(self) -> None:
        self._by_cid.clear()

    def is_shared(self, cid: bytes) -> bool:
        """Whether a CID has been coming from more than one address."""
        return len(self._by_cid.get(cid, ())) > 1

    def stream_of(self, data: sacn.Data, address: str, now: float) -> Stream:
        senders = self._by_cid.get(data.cid)
        sender = senders.get(address) if senders else None
        if sender is None:
            self._make_room(now)
            sender = _Sender(address, self._make(data.cid, address))
            senders = self._by_cid.setdefault(data.cid, {})
            senders[address] = sender
        sender.heard_at = now
        if senders and len(senders) > 1 and data.start_code == NULL_START_CODE:
            self._compare(sender, senders, data, now)
        return sender.stream

    def _compare(
        self, sender: _Sender, senders: dict[str, _Sender], data: sacn.Data, now: float
    ) -> None:
        """Join or part `sender` and each other address of its CID, on this packet's evidence."""
        slots = None if data.options & sacn.TERMINATED else data.slots
        in_order = list(senders.values())
        for other in in_order:
            if other is sender:
                continue
            if now < other.heard_at + DATA_LOSS_TIMEOUT_S:
                older, newer = sorted((sender, other), key=in_order.index)
                same = _is_same_console(sender, other, data.sequence, slots)
                if same:
                    if not other.recent:  # it was alone, so only its last levels are known
                        other.recent[other.stream.sequence or 0] = other.stream.slots
                    self._unite(*((other, sender) if sender.is_new else (older, newer)))
                elif same is not None and other.stream is sender.stream:
                    older.stream.sequence = None
                    newer.stream = self._make(data.cid, newer.address)
            else:
                if sender.is_new and not other.is_new:  # the console has a new address
                    self._unite(other, sender)
                del senders[other.address]
        if slots is not None:
            sender.recent.pop(data.sequence, None)
            sender.recent[data.sequence] = slots
            if len(sender.recent) > _WINDOW:
                del sender.recent[next(iter(sender.recent))]

    def _unite(self, kept: _Sender, copy: _Sender) -> None:
        duplicate = copy.stream
        for sender in self._by_cid[duplicate.cid].values():
            if sender.stream is duplicate:
                sender.stream = kept.stream
        if duplicate is not kept.stream:
            self._on_duplicate(duplicate)

    def _make_room(self, now: float) -> None:
        """Forget senders that are long gone; and if too many remain, the least important."""
        known = [sender for senders in self._by_cid.values() for sender in senders.values()]
        gone = [sender for sender in known if now > sender.heard_at + _FORGOTTEN_AFTER_S]
        if not gone and len(known) >= MAX_SENDERS:
            gone.append(min(known, key=lambda sender: sender.standing(now)))
        for sender in gone:
            senders = self._by_cid[sender.stream.cid]
            del senders[sender.address]
            if not senders:
                del self._by_cid[sender.stream.cid]


def _is_same_console(
    sender: _Sender, other: _Sender, sequence: int, slots: bytes | None
) -> bool | None:
    """What a packet from `sender` says of it and `other`; None if it says nothing."""
    theirs = other.stream
    if theirs.sequence is None:
        return None
    ahead = (sequence - theirs.sequence + 128) % 256 - 128
    if abs(ahead) >= _WINDOW:
        return False
    is_their_last = ahead == 0 and theirs is not sender.stream
    known = theirs.slots if is_their_last else other.recent.get(sequence)
    if known is not None and slots is not None:
        return known == slots
    # A newcomer is taken for a copy where that can do no harm: a packet that is behind is dropped.
    harmless = ahead <= 1 or slots in (None, theirs.slots)
    return True if sender.is_new and harmless else None
