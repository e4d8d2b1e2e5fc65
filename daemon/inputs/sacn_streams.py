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

from ..source import Source, Values
from .order import Doubt

__all__ = ["DATA_LOSS_TIMEOUT_S", "Stream", "Streams"]

DATA_LOSS_TIMEOUT_S = 2.5  # E1.31's E131_NETWORK_DATA_LOSS_TIMEOUT
MAX_SENDERS = 128

_WINDOW = 20  # E1.31 section 6.7.2


class Stream:
    """One console's packets for our universe, whether or not it is in the merge yet."""

    def __init__(self, cid: bytes, source: Source) -> None:
        self.cid, self.source = cid, source
        self.joined = False
        """Whether `source` was put in the merger."""
        self.sequence: int | None = None
        self.levels_at = -math.inf
        self.doubt = Doubt(256, _WINDOW - 1)
        self.ended = False
        self.slots = b""
        self.raw_name = b""
        self.priority_sequence, self.priorities_at = 0, -math.inf
        self.wait_ends = -math.inf
        self.look_before: Values | None = None
        """What the merger held when this stream was let in ahead of its wait."""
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
        ending, is_after = bool(data.options & sacn.TERMINATED), False
        for other in list(senders.values()):
            if other is sender:
                is_after = True
                continue
            first, second = (sender, other) if is_after else (other, sender)
            theirs, step = other.stream, _step(other.stream.sequence, data.sequence)
            if now >= other.heard_at + DATA_LOSS_TIMEOUT_S:
                if sender.stream.sequence is None and theirs.sequence is not None:
                    self._unite(other, sender)  # the console has a new address
                del senders[other.address]
                continue
            same_number = other.recent.get(data.sequence) if abs(step) < _WINDOW else None
            if step == 0 and theirs is not sender.stream:
                same_number = theirs.slots
            if theirs is sender.stream:
                differs = not ending and same_number not in (None, data.slots)
                if differs or (theirs.sequence is not None and abs(step) >= _WINDOW):
                    theirs.sequence = None
                    second.stream = self._make(data.cid, second.address)
            elif same_number is not None and not ending:
                if same_number == data.slots:
                    self._unite(first, second)
            elif sender.stream.sequence is None and not sender.recent:
                # Nothing to compare yet. A packet that is behind is dropped, so it can do no harm.
                harmless = step <= 1 or ending or data.slots == theirs.slots
                if abs(step) < _WINDOW and harmless:
                    other.recent.setdefault(theirs.sequence or 0, theirs.slots)
                    self._unite(other, sender)
        if not ending:
            sender.recent.pop(data.sequence, None)
            sender.recent[data.sequence] = data.slots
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
        known = [sender for senders in self._by_cid.values() for sender in senders.values()]
        if len(known) >= MAX_SENDERS:
            least = min(
                known,
                key=lambda s: (
                    s.stream.is_live(now)
                    and (s.stream.source.priority + 1) * (1 + s.stream.joined),
                    s.heard_at,
                ),
            )
            senders = self._by_cid[least.stream.cid]
            del senders[least.address]
            if not senders:
                del self._by_cid[least.stream.cid]


def _step(last: int | None, sequence: int) -> int:
    """How far a sequence number is ahead of the last, as a signed byte."""
    return 128 if last is None else (sequence - last + 128) % 256 - 128
