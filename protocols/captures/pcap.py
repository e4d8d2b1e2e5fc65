"""The pcap and pcapng containers, as tcpdump, dumpcap and Wireshark write them."""

import json
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from ..errors import CaptureCutOff, CaptureError
from . import recording
from .events import Datagram, Note, Record, SerialFrame, Unread
from .fragments import Fragments
from .link_layers import LINK_TYPES, CutShort, Fragment, udp_or_fragment_of

MAX_RECORD_BYTES = 16 << 20
_CUT_SHORT = "packet that the capture cut short; capture again with no snapshot length"

# Magic number as stored: byte order, and ticks in a second.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_SECTION_ORDER = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 2, 3, 6
_OPTION_APPLICATION, _OPTION_RESOLUTION, _OPTION_OFFSET = 4, 9, 14
# In place of a link type: the start of a recording, and what its own link types mean only there.
_RECORDING, _SERIAL, _NOTE = -1, -2, -3
_IN_A_RECORDING = {recording.SERIAL_LINK_TYPE: _SERIAL, recording.NOTE_LINK_TYPE: _NOTE}

_Record = tuple[int, int, bytes]  # nanoseconds, link type, frame


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int
    offset_s: int


def recognises(start: bytes) -> bool:
    return start[:4] in _PCAP or start[:4] == _SECTION


def read(file: BinaryIO) -> Iterator[Datagram | SerialFrame]:
    """The UDP datagrams and serial frames in a capture. All other traffic is passed over."""
    return (record for record in scan(file) if isinstance(record, Datagram | SerialFrame))


def scan(file: BinaryIO) -> Iterator[Record]:
    """As `read`, with something for every record.

    A recording begins with the note `{"recording": True}`. Its own first note is written when it
    starts, however long nothing then happens; so time begins with the record after that.
    """
    magic = file.read(4)
    records = _pcapng(file) if magic == _SECTION else _pcap(file, *_PCAP[magic])
    first_ns, is_first_note, note = None, True, bytearray()
    link_types, fragments = set(), Fragments()
    for record in records:
        if record is None:
            yield None
            continue
        ns, link_type, frame = record
        if (
            first_ns is None
            and link_type != _RECORDING
            and (link_type != _NOTE or not is_first_note)
        ):
            first_ns = ns
        t = 0.0 if first_ns is None else (ns - first_ns) / 1e9
        if link_type >= 0:
            link_types.add(link_type)
            udp = udp_or_fragment_of(link_type, frame)
            if isinstance(udp, Fragment):
                udp = fragments.join(udp, t)
            if isinstance(udp, CutShort):
                yield Unread(_CUT_SHORT)
            else:
                yield Datagram(t, *udp) if udp else None
        elif link_type == _SERIAL:
            yield SerialFrame(t, frame[1:513] if frame else None)
        elif link_type == _RECORDING:
            yield Note(t, {"recording": True})
        else:
            note += frame
            if note.endswith(b"\n") or len(note) > MAX_RECORD_BYTES:
                yield Note(t, _fields_of(note))
                is_first_note, note = False, bytearray()
    if fragments.unjoined:
        yield Unread("IP fragment of a datagram that is not all there", fragments.unjoined)
    if link_types and link_types.isdisjoint(LINK_TYPES):
        raise CaptureError(
            f"link type {min(link_types)} cannot be read; capture on an Ethernet or loopback "
            "interface, or on 'any'"
        )


def _fields_of(note: bytearray) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(fields := json.loads(note), dict):
            return fields
    raise CaptureError("the recording is damaged: a note on the fixture makes no sense")


def _take(file: BinaryIO, size: int, *, may_end: bool = False) -> bytes:
    if not 0 <= size <= MAX_RECORD_BYTES:
        raise CaptureError(f"the file is damaged: a record claims to be {size} bytes long")
    data = file.read(size)
    if len(data) < size and (data or not may_end):
        raise CaptureCutOff("the capture ends in mid-packet")
    return data


def _pcap(file: BinaryIO, order: str, ticks_per_s: int) -> Iterator[_Record]:
    link_type = struct.unpack(order + "16xI", _take(file, 20))[0] & 0xFFFF
    header = struct.Struct(order + "III4x")
    tick_ns = 10**9 // ticks_per_s
    while head := _take(file, header.size, may_end=True):
        if not any(head):  # a power cut can leave zeros for the last data
            raise CaptureCutOff("the capture ends in mid-packet")
        seconds, ticks, size = header.unpack(head)
        yield seconds * 10**9 + ticks * tick_ns, link_type, _take(file, size)


def _pcapng(file: BinaryIO) -> Iterator[_Record | None]:
    interfaces: list[_Interface] = []
    order, ns, is_recording = "<", 0, False
    head = _SECTION + _take(file, 8)
    try:
        while head:
            if head[:4] == _SECTION:
                order, interfaces = _SECTION_ORDER[head[8:]], []
            kind, size = struct.unpack_from(order + "II", head)
            block = head + _take(file, size - 12) if size else head
            if not size or not any(block[-4:]):  # a power cut can leave zeros for the last data
                raise CaptureCutOff("the capture ends in mid-packet")
            body = block[8:-4]
            if head[:4] == _SECTION:
                application = dict(_options(order, body, 16)).get(_OPTION_APPLICATION, b"")
                if is_recording := recording.recognises(application):
                    yield ns, _RECORDING, b""
            elif kind == _INTERFACE:
                interface = _interface(order, body)
                own = is_recording and _IN_A_RECORDING.get(interface.link_type)
                interfaces.append(interface._replace(link_type=own) if own else interface)
            elif kind in (_ENHANCED_PACKET, _OLD_PACKET):
                layout = "IIII" if kind == _ENHANCED_PACKET else "H2xIII"
                index, high, low, length = struct.unpack_from(order + layout, body)
                link_type, ticks_per_s, offset_s = interfaces[index]
                ns = (high << 32 | low) * 10**9 // ticks_per_s + offset_s * 10**9
                yield ns, link_type, body[20 : 20 + length]
            elif kind == _SIMPLE_PACKET:  # it has no time of its own
                yield ns, interfaces[0].link_type, body[4:]
            if kind not in (_ENHANCED_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
                yield None
            head = _take(file, 12, may_end=True)
    except (struct.error, LookupError):
        raise CaptureError("the file is damaged: a pcapng block makes no sense") from None


def _interface(order: str, body: bytes) -> _Interface:
    options = dict(_options(order, body, 8))
    exponent = options.get(_OPTION_RESOLUTION, b"\x06")[0]
    ticks_per_s = (2 if exponent & 0x80 else 10) ** (exponent & 0x7F)
    (offset_s,) = struct.unpack(order + "q", options.get(_OPTION_OFFSET, bytes(8)))
    return _Interface(struct.unpack_from(order + "H", body)[0], ticks_per_s, offset_s)


def _options(order: str, body: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        yield code, body[at + 4 : at + 4 + size]
        at += 4 + size + -size % 4
