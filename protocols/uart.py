"""Raw DMX512 as a Linux tty delivers it with PARMRK and INPCK set (see termios(3)).

    FF 00 00   a break: the next byte is a start code
    FF 00 xx   a framing error
    FF FF      a slot of 0xFF

Nothing marks a frame's end but the next break, so a frame is handed on as soon as it holds the
last slot that the caller wants.
"""

from .dmx import NULL_START_CODE, UNIVERSE_SLOTS, Dropped, Frame

BAUD = 250_000

_MARK = 0xFF
_AGREEING_FRAMES = 2


class UartDecoder:
    """Turns a tty's bytes into frames.

    With `steady_length`, a frame counts only if it is as long as the two before it.

    That is for FTDI chips, whose driver can put a break a few bytes from where it was.
    """

    def __init__(self, last_slot: int = UNIVERSE_SLOTS, *, steady_length: bool = False) -> None:
        self.last_slot = last_slot
        self._steady_length = steady_length
        self._lengths: list[int] = []
        self._open_mark = b""
        self._frame: bytearray | None = None  # None until a break, and after an error
        self._handed_on = 0

    @property
    def pending(self) -> bool:
        """Whether `flush` should be called if no more bytes come."""
        return not self._steady_length and self._has_news()

    def feed(self, data: bytes) -> list[Frame | Dropped]:
        data, self._open_mark = self._open_mark + data, b""
        events: list[Frame | Dropped] = []
        at = 0
        while (mark := data.find(_MARK, at)) >= 0:
            self._append(data[at:mark])
            code = data[mark + 1 : mark + 3]
            if code[:1] == b"\xff":
                self._append(b"\xff")
                at = mark + 2
            elif code in (b"", b"\0"):
                self._open_mark, at = data[mark:], len(data)
            elif code == b"\0\0":
                events += self._at_break()
                at = mark + 3
            else:
                events += self.flush()
                if self._frame is not None:
                    events.append(Dropped("framing error"))
                self._frame = None
                at = mark + (3 if code[0] == 0 else 1)
        self._append(data[at:])
        if self._frame and len(self._frame) > self.last_slot:
            events += self.flush()
        return events

    def flush(self) -> list[Frame | Dropped]:
        """Hand on the slots that have come so far. More may still follow."""
        return self._hand_on() if self.pending else []

    def _append(self, data: bytes) -> None:
        if self._frame is not None:
            # One byte past the longest frame is enough to tell that a break was missed.
            self._frame += data[: 2 + UNIVERSE_SLOTS - len(self._frame)]

    def _has_news(self) -> bool:
        frame = self._frame
        if not frame or frame[0] != NULL_START_CODE:
            return False
        return self._handed_on < min(len(frame) - 1, self.last_slot)

    def _hand_on(self) -> list[Frame | Dropped]:
        assert self._frame is not None
        slots = bytes(self._frame[1 : 1 + UNIVERSE_SLOTS])
        self._handed_on = len(slots)
        return [Frame(slots)]

    def _at_break(self) -> list[Frame | Dropped]:
        events = self.flush()
        if self._steady_length and self._frame and self._has_news():
            length = len(self._frame)
            steady = self._lengths == [length] * _AGREEING_FRAMES and length <= 1 + UNIVERSE_SLOTS
            self._lengths = [*self._lengths, length][-_AGREEING_FRAMES:]
            events = self._hand_on() if steady else [Dropped("unsteady length")]
        self._frame, self._handed_on = bytearray(), 0
        return events
