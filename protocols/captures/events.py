"""What a capture holds. Times are seconds since its first record."""

from typing import NamedTuple


class Datagram(NamedTuple):
    t: float
    sender: str
    port: int
    """The destination port."""
    payload: bytes


class ShowFrame(NamedTuple):
    """Levels that were stored without their packet."""

    t: float
    universe: int
    slots: bytes


class SerialFrame(NamedTuple):
    """Levels from the serial input. There are none when it was unplugged."""

    t: float
    slots: bytes | None


Event = Datagram | ShowFrame | SerialFrame
