"""The serial link to the co-processor. firmware/README.md has the layouts.

A frame is `00 COBS(major, type, body, CRC-32) 00`. The leading zero ends whatever damage came
before, so the first clean frame always lands. The framing, the hello request and a hello's
first two bytes are the same in every version, so that either end can name a mismatch.
"""

import struct
import zlib
from enum import IntFlag
from typing import NamedTuple

from . import cobs
from .dmx import Dropped

BAUD = 500_000
MAJOR = 1
STRINGS = 4
"""The strings in a set of version 1.0. From 1.1 a long set has eight, and a prescaler."""
MOST_STRINGS = 16
"""From 1.3 a wide set has so many strings and DAC codes."""
SUB_CYCLES = 256
"""Lit times are in 256ths of a timer cycle, whatever the chip's micro-steps are just now."""
MAX_FRAME_BYTES = 96
UNKNOWN_WIRING = 2

_HELLO_REQUEST, _SET, _SETUP, _HELLO, _STATUS = 0x01, 0x02, 0x03, 0x81, 0x82
_SETUP_BODY = struct.Struct("<BB")
_HELLO_BODY = struct.Struct("<BIBBBHH")
_HELLO_MORE = struct.Struct("<BB8s")
_SET_MORE = struct.Struct("<B3s3s3s3s")
_SET_WIDE = struct.Struct("<" + "3s" * 8 + "12H")
_SET_BODY = struct.Struct("<BBH3s3s3s3s4H")
_STATUS_BODY = struct.Struct("<BBBHHH")


class State(IntFlag):
    HOST_SILENT = 1
    OVERHEATED = 2
    HAS_SENSOR = 4


class Options(IntFlag):
    TAKES_SETUP = 1
    EXPECTS_SENSOR = 2


class HelloRequest(NamedTuple):
    pass


class Hello(NamedTuple):
    minor: int
    clock_hz: int
    micro_steps: int
    dead_cycles: int
    shunt: int
    """0, 1 or `UNKNOWN_WIRING`."""
    max_dac_code: int
    hold_ms: int
    strings: int = STRINGS
    most_prescaler: int = 1
    chip: str = "F28027"
    options: int = 0
    dacs: int = 1


class Setup(NamedTuple):
    """What a Pico must know of its board. It remembers this, and answers with a hello."""

    shunt: int
    has_sensor: int


class Set(NamedTuple):
    sequence: int
    shunt: int
    period_cycles: int
    lit: tuple[int, ...]
    dac: tuple[int, ...]
    prescaler: int = 1


class Status(NamedTuple):
    sequence: int
    """The sequence number of the last frame that was applied."""
    state: int
    micro_steps: int
    damaged: int
    refused: int
    adc: int


class OtherVersion(NamedTuple):
    major: int


Message = HelloRequest | Hello | Setup | Set | Status


def encode(message: Message, major: int = MAJOR) -> bytes:
    match message:
        case Set():
            lit = [t.to_bytes(3, "little") for t in (*message.lit, *[0] * 12)[:MOST_STRINGS]]
            dac = (*message.dac, *[0] * 12)[:MOST_STRINGS]
            is_wide = len(message.lit) > 8 or any(dac[STRINGS:])
            kind, body = _SET, _SET_BODY.pack(*message[:3], *lit[:STRINGS], *dac[:STRINGS])
            if is_wide or message.lit[STRINGS:] or message.prescaler != 1:
                body += _SET_MORE.pack(message.prescaler, *lit[STRINGS:8])
            if is_wide:
                body += _SET_WIDE.pack(*lit[8:], *dac[STRINGS:])
        case HelloRequest():
            kind, body = _HELLO_REQUEST, b""
        case Hello():
            kind, body = _HELLO, _HELLO_BODY.pack(*message[:7])
            if message.minor:
                body += _HELLO_MORE.pack(*message[7:9], message.chip.encode())
            if message.minor >= 2:
                body += bytes([message.options, message.dacs][: message.minor - 1])
        case Setup():
            kind, body = _SETUP, _SETUP_BODY.pack(*message)
        case Status():
            kind, body = _STATUS, _STATUS_BODY.pack(*message)
    data = bytes([major, kind]) + body
    return b"\0%b\0" % cobs.encode(data + zlib.crc32(data).to_bytes(4, "little"))


class LinkDecoder:
    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Message | OtherVersion | Dropped]:
        *frames, partial = (self._partial + data).split(b"\0")
        self._partial = partial[: MAX_FRAME_BYTES + 1]
        return [_decode(frame) for frame in frames if frame]


def _decode(frame: bytes) -> Message | OtherVersion | Dropped:
    try:
        data = cobs.decode(frame) if len(frame) <= MAX_FRAME_BYTES else b""
    except ValueError:
        data = b""
    if len(data) < 6 or zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
        return Dropped("damaged")
    major, kind, body = data[0], data[1], data[2:-4]
    if kind == _HELLO_REQUEST:
        return HelloRequest()
    if major != MAJOR:
        return OtherVersion(major)
    try:  # a later minor version may append fields
        if kind == _HELLO:
            hello = Hello(*_HELLO_BODY.unpack_from(body))
            if len(body) < _HELLO_BODY.size + _HELLO_MORE.size:
                return hello
            strings, most_prescaler, name = _HELLO_MORE.unpack_from(body, _HELLO_BODY.size)
            chip = "".join(chr(byte) for byte in name if 0x20 < byte < 0x7F)
            options_and_dacs = body[_HELLO_BODY.size + _HELLO_MORE.size :][:2]
            return Hello(*(*hello[:7], strings, most_prescaler or 1, chip, *options_and_dacs))  # type: ignore[arg-type]
        if kind == _SETUP:
            return Setup(*_SETUP_BODY.unpack_from(body))
        if kind == _STATUS:
            return Status(*_STATUS_BODY.unpack_from(body))
        if kind == _SET:
            sequence, shunt, period, *rest = _SET_BODY.unpack_from(body)
            is_long = len(body) >= _SET_BODY.size + _SET_MORE.size
            prescaler, *more = _SET_MORE.unpack_from(body, _SET_BODY.size) if is_long else (1,)
            wide_at = _SET_BODY.size + _SET_MORE.size
            is_wide = len(body) >= wide_at + _SET_WIDE.size
            wide = _SET_WIDE.unpack_from(body, wide_at) if is_wide else ()
            lit = (int.from_bytes(time, "little") for time in (*rest[:STRINGS], *more, *wide[:8]))
            return Set(sequence, shunt, period, tuple(lit), (*rest[STRINGS:], *wide[8:]), prescaler)
    except struct.error:
        return Dropped("too short")
    return Dropped("unknown type")
