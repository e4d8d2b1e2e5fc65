"""What a capture holds. Times are seconds since its first record."""

from typing import Any, NamedTuple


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


class Note(NamedTuple):
    """What a recording says of its fixture, apart from the packets that it received."""

    t: float
    fields: dict[str, Any]


class Unread(NamedTuple):
    """Records that may have held lighting data, but could not be read."""

    reason: str
    records: int = 1


class End(NamedTuple):
    """When a show ends, if it says how long its last frame lasts."""

    t: float


Record = Event | Note | Unread | End | None
"""None stands for other traffic, or for a stretch of the file that holds nothing."""
