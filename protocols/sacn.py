"""sACN (ANSI E1.31): data and synchronisation packets, and data in the format of its draft."""

import struct
from typing import NamedTuple

from construct import Bytes, Const, Default, GreedyBytes, Int8ub, Int16ub, Int32ub, Padding, Struct

from .dmx import NULL_START_CODE, UNIVERSE_SLOTS, fit_text
from .errors import MalformedPacket

PORT = 5568
UNIVERSES = range(1, 64000)
DEFAULT_PRIORITY = 100
MAX_PRIORITY = 200
PER_ADDRESS_PRIORITY = 0xDD
"""The start code of a packet whose slots are priorities; 0 means "not sourced"."""

PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20

PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
VECTOR_ROOT_DRAFT = 3
VECTOR_ROOT_E131_DATA = 4
VECTOR_ROOT_E131_EXTENDED = 8
VECTOR_E131_DATA_PACKET = 2
VECTOR_E131_EXTENDED_SYNCHRONIZATION = 1
UNIVERSE_OFFSET, SLOTS_OFFSET = 113, 126


class Data(NamedTuple):
    cid: bytes
    universe: int
    slots: bytes
    sequence: int = 0
    priority: int = DEFAULT_PRIORITY
    options: int = 0
    sync_address: int = 0
    start_code: int = NULL_START_CODE
    name: bytes = b""
    """The source's name as sent, with its padding; `dmx.text_of` reads it."""


class Sync(NamedTuple):
    cid: bytes
    sync_address: int
    sequence: int = 0


def _root(vector: int) -> Struct:
    return Struct(Const(PREAMBLE), "root_size" / Int16ub, Const(vector, Int32ub), "cid" / Bytes(16))


DATA_LAYOUT = _root(VECTOR_ROOT_E131_DATA) + Struct(
    "framing_size" / Int16ub,
    Const(VECTOR_E131_DATA_PACKET, Int32ub),
    "name" / Bytes(64),
    "priority" / Int8ub,
    "sync_address" / Int16ub,
    "sequence" / Int8ub,
    "options" / Int8ub,
    "universe" / Int16ub,
    "dmp_size" / Int16ub,
    "addressing" / Default(Bytes(6), b"\x02\xa1\x00\x00\x00\x01"),
    "values" / Int16ub,
    "start_code" / Int8ub,
    "slots" / GreedyBytes,
)
SYNC_LAYOUT = _root(VECTOR_ROOT_E131_EXTENDED) + Struct(
    "framing_size" / Int16ub,
    Const(VECTOR_E131_EXTENDED_SYNCHRONIZATION, Int32ub),
    "sequence" / Int8ub,
    "sync_address" / Int16ub,
    Padding(2),
)

# Decoding is on the frame path, so it is by hand. Tests hold it equal to the layouts.
_HEAD = struct.Struct(">16s2xI16s2xI")
_DATA = struct.Struct(">44x64sBHBBH2xH4xHB")
_DRAFT = struct.Struct(">44x32sBBH2xHH2xH")
_SYNC = struct.Struct(">44xBH2x")
_SET_PROPERTY = 0x02A1
_FLAGS = 0x7000


def decode(datagram: bytes) -> Data | Sync | None:
    """The message in a datagram, or None for other ACN traffic such as universe discovery."""
    try:
        preamble, root, cid, framing = _HEAD.unpack_from(datagram)
        if preamble != PREAMBLE:
            raise MalformedPacket("not sACN")
        if root == VECTOR_ROOT_E131_EXTENDED and framing == VECTOR_E131_EXTENDED_SYNCHRONIZATION:
            sequence, sync_address = _SYNC.unpack_from(datagram)
            return Sync(cid, sync_address, sequence)
        if root == VECTOR_ROOT_DRAFT and framing == VECTOR_E131_DATA_PACKET:
            return _decode_draft(datagram, cid)
        if root != VECTOR_ROOT_E131_DATA or framing != VECTOR_E131_DATA_PACKET:
            return None
        name, priority, sync_address, sequence, options, universe, dmp, values, start_code = (
            _DATA.unpack_from(datagram)
        )
    except struct.error:
        raise MalformedPacket("truncated") from None
    slots = datagram[_DATA.size : _DATA.size + values - 1]
    if len(slots) != values - 1 or len(slots) > UNIVERSE_SLOTS:
        raise MalformedPacket("bad length")
    if dmp != _SET_PROPERTY or priority > MAX_PRIORITY:
        raise MalformedPacket("bad field")
    return Data(cid, universe, slots, sequence, priority, options, sync_address, start_code, name)


def _decode_draft(datagram: bytes, cid: bytes) -> Data:
    """The draft has no options or sync, and keeps the start code in DMP's first address."""
    name, priority, sequence, universe, dmp, start_code, count = _DRAFT.unpack_from(datagram)
    slots = datagram[_DRAFT.size : _DRAFT.size + count]
    if len(slots) != count or count > UNIVERSE_SLOTS:
        raise MalformedPacket("bad length")
    if dmp != _SET_PROPERTY or priority > MAX_PRIORITY or start_code > 0xFF:
        raise MalformedPacket("bad field")
    return Data(cid, universe, slots, sequence, priority, 0, 0, start_code, name)


def encode(message: Data | Sync) -> bytes:
    fields = message._asdict()
    if isinstance(message, Data):
        layout, size = DATA_LAYOUT, _DATA.size + len(message.slots)
        name = fit_text(message.name.decode("utf-8", "ignore"), 63).ljust(64, b"\0")
        fields |= {"name": name, "values": len(message.slots) + 1, "dmp_size": _FLAGS | size - 115}
    else:
        layout, size = SYNC_LAYOUT, _SYNC.size
    sizes = {"root_size": _FLAGS | size - 16, "framing_size": _FLAGS | size - 38}
    return bytes(layout.build(fields | sizes))


def is_stale(sequence: int, last: int) -> bool:
    """E1.31 section 6.7.2: the difference, as a signed byte, lies in (-20, 0]."""
    return (last - sequence) & 0xFF < 20


def ipv4_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


def ipv6_group(universe: int) -> str:
    return f"ff18::8300:{universe:x}"
