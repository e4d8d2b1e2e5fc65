"""The Enttec DMX USB Pro's serial protocol, receiving side.

A packet is `7E label length(2, low first) data E7`. Nothing is escaped, so a slot can look like
a start or an end byte: a candidate counts only when its label, length and end byte all fit.
When one does not, the search goes on from the very next byte, and so finds any good packet
that the false one had covered.

In change-of-state mode one DMX frame arrives as several packets of up to 40 slots. The decoder
keeps the frame, and holds it back while the next packet may complete a 16-bit pair.
"""

from .dmx import NULL_START_CODE, UNIVERSE_SLOTS, Dropped, Frame

START, END = 0x7E, 0xE7
RECEIVED_DMX, SET_RECEIVE_MODE, CHANGE_OF_STATE = 5, 8, 9

_HEADER_BYTES = 4
_WINDOW_SLOTS = 40
_BITMAP_END = 1 + _WINDOW_SLOTS // 8
_LENGTHS = {
    RECEIVED_DMX: range(2, 2 + UNIVERSE_SLOTS + 1),
    CHANGE_OF_STATE: range(_BITMAP_END, _BITMAP_END + _WINDOW_SLOTS + 1),
}


def packet(label: int, data: bytes) -> bytes:
    return bytes([START, label]) + len(data).to_bytes(2, "little") + data + bytes([END])


def receive_mode(*, on_change: bool) -> bytes:
    """The request that makes the widget send every frame, or only what changes."""
    return packet(SET_RECEIVE_MODE, bytes([on_change]))


class EnttecDecoder:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._frame = bytearray(1 + UNIVERSE_SLOTS)  # the start code, then the slots
        self._held_window: int | None = None
        self._mixed = False  # the frame may still hold bytes of another start code's packet

    @property
    def pending(self) -> bool:
        """Whether `flush` should be called if no more bytes come."""
        return bool(self._buffer) or self._held_window is not None

    def feed(self, data: bytes) -> list[Frame | Dropped]:
        self._buffer += data
        return self._scan(idle=False)

    def flush(self) -> list[Frame | Dropped]:
        """The line has gone quiet: stop waiting for the rest of a packet or frame."""
        return self._scan(idle=True) + self._release()

    def _scan(self, *, idle: bool) -> list[Frame | Dropped]:
        events: list[Frame | Dropped] = []
        buffer, at = self._buffer, 0
        while (at := buffer.find(START, at)) >= 0:
            end = self._packet_end(at, idle=idle)
            if end is None and not idle:
                break
            if not end:
                if not events or not isinstance(events[-1], Dropped):
                    events.append(Dropped("bad packet"))
                at += 1
                continue
            read = self._full_frame if buffer[at + 1] == RECEIVED_DMX else self._change
            events += read(bytes(buffer[at + _HEADER_BYTES : end]))
            at = end + 1
        del buffer[: at if at >= 0 else len(buffer)]
        return events

    def _packet_end(self, at: int, *, idle: bool) -> int | None:
        """Where the end byte is; 0 if no packet starts at `at`; None if it is too soon to say."""
        buffer = self._buffer
        header = buffer[at : at + _HEADER_BYTES]
        if len(header) < _HEADER_BYTES:
            return None
        length = header[2] | header[3] << 8
        if length not in _LENGTHS.get(header[1], ()):
            return 0
        end = at + _HEADER_BYTES + length
        if end >= len(buffer):
            return None
        if buffer[end] != END:
            return 0
        if buffer.find(header, at + 1, end + _HEADER_BYTES) >= 0:
            # Either slots spell out a header, or this packet was cut short and its "end byte"
            # is a slot of the next one. Only a whole packet is followed by a start byte.
            if end + 1 == len(buffer):
                return end if idle else None
            return end if buffer[end + 1] == START else 0
        return end

    def _full_frame(self, data: bytes) -> list[Frame | Dropped]:
        if data[0]:
            return [Dropped("overrun")]
        if data[1] != NULL_START_CODE:
            return []
        self._frame[: len(data) - 1] = data[1:]
        self._held_window, self._mixed = None, False
        return [Frame(data[2:])]

    def _change(self, data: bytes) -> list[Frame | Dropped]:
        window = data[0] * 8
        bitmap = int.from_bytes(data[1:_BITMAP_END], "little")
        changed = [window + bit for bit in range(_WINDOW_SLOTS) if bitmap >> bit & 1]
        values = data[_BITMAP_END:]
        if len(values) < len(changed) or max(changed, default=window) > UNIVERSE_SLOTS:
            return [Dropped("bad packet")]

        next_frame = self._held_window is not None and window <= self._held_window
        events = self._release() if next_frame else []
        self._mixed |= self._frame[0] != NULL_START_CODE
        for index, value in zip(changed, values, strict=False):
            self._frame[index] = value
        self._held_window = window
        may_split_a_pair = bitmap >> (_WINDOW_SLOTS - 1)
        return events if may_split_a_pair or self._mixed else events + self._release()

    def _release(self) -> list[Frame | Dropped]:
        held, self._held_window, self._mixed = self._held_window, None, False
        if held is None or self._frame[0] != NULL_START_CODE:
            return []
        return [Frame(bytes(self._frame[1:]))]
