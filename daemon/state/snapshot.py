"""A snapshot of what a node is doing, for the next process after a crash, and for recordings.

It is stored as one line: a CRC-32 in hex, a space, and JSON. Anything after the line is left over
from a longer snapshot. Version 3 had one head. Version 2 was binary; `snapshot_v2.py` reads it.
"""

import json
import struct
import zlib
from dataclasses import dataclass, replace
from typing import Any

from . import snapshot_v2

VERSION = 4


@dataclass
class SourceState:
    protocol: str
    key: str
    address: str
    timeout_s: float
    name: str
    priority: int
    slot_priorities: str | None
    """In hex."""
    is_sole: bool


@dataclass
class Offer:
    """What one source gives one head."""

    values: tuple[int | None, ...]
    """None for a channel that it has not sent."""
    changed_at: list[int]
    """For LTP: the higher the number, the later that channel changed."""


@dataclass
class LightState:
    positions: list[float]
    steady: list[float]
    steady_mixed: bool
    is_moving: bool
    scene_end: list[float] | None
    """None if the head showed a look."""
    scene_left_s: float
    takes: list[Any] | None = None
    """The effects of the look or scene, the overlay, and the start of each fade."""
    fades: list[Any] | None = None
    """The scene's fade, and that of all that is seen."""


@dataclass
class HeadState:
    personality: str
    values: tuple[int, ...]
    offers: list[Offer]
    """In the order of the sources."""
    layers: dict[str, Any]
    demand: list[Any]
    has_overlay: bool
    light: LightState


@dataclass
class OutputState:
    levels: list[float]
    mixed: list[bool]
    """For each head."""
    heat_scale: float
    heat_known: bool
    junction_c: list[float] | None


@dataclass
class Snapshot:
    sources: list[SourceState]
    heads: list[HeadState]
    output: OutputState


_encode = json.JSONEncoder(default=vars, check_circular=False).encode


def pack(snapshot: Snapshot) -> bytes:
    text = _encode({"version": VERSION} | vars(snapshot)).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def unpack(data: bytes) -> Snapshot | None:
    """Returns None if the data is damaged, or of a version that this lumend cannot read."""
    try:
        fields = snapshot_v2.fields_of(data) if data[0] == 2 else _fields_of(data)
        if "head" in fields:
            fields["heads"], fields["output"]["mixed"] = (
                [fields["head"]],
                [fields["output"]["mixed"]],
            )
        sources = [SourceState(**source) for source in fields["sources"]]
        return Snapshot(sources, list(map(_head, fields["heads"])), OutputState(**fields["output"]))
    except (struct.error, ValueError, LookupError, TypeError, SyntaxError, RecursionError):
        return None


def _head(fields: dict[str, Any]) -> HeadState:
    offers, light = [Offer(**offer) for offer in fields["offers"]], LightState(**fields["light"])
    return replace(HeadState(**fields), offers=offers, light=light)


def _fields_of(data: bytes) -> dict[str, Any]:
    crc, _, text = data.partition(b"\n")[0].partition(b" ")
    if int(crc, 16) != zlib.crc32(text) or (fields := json.loads(text))["version"] not in (
        3,
        VERSION,
    ):
        raise ValueError("not a snapshot of this version")
    return dict(fields)
