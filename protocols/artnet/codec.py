"""Art-Net datagrams to messages and back."""

import struct
from collections.abc import Callable
from ipaddress import IPv4Address
from typing import Any

from construct import ConstructError

from ..dmx import UNIVERSE_SLOTS, fit_text, text_of
from ..errors import MalformedPacket
from . import layouts
from .messages import (
    ID,
    MAX_PORT_ADDRESS,
    Address,
    Dmx,
    Message,
    Opcode,
    Poll,
    PollReply,
    Rdm,
    Sync,
    TodControl,
    TodData,
    TodRequest,
)

_PREFIX_BYTES = 10
_DMX_PREFIX = ID + Opcode.DMX.to_bytes(2, "little")
_dmx_header = struct.Struct("<12xBBHBB").unpack_from
DMX_SLOTS_OFFSET = 18

_POLL_ON_CHANGE = 0x02
_POLL_TARGETED = 0x20
_PORT_IS_OUTPUT = 0x80

# Packets that grew over the revisions: the shortest body ever sent, and today's.
_GROWN = {Opcode.POLL: (4, layouts.POLL.sizeof()), Opcode.POLL_REPLY: (197, 229)}


def decode(datagram: bytes) -> Message | None:
    """The message in a datagram, or None for an opcode that is no concern of lumend's."""
    if datagram[:_PREFIX_BYTES] == _DMX_PREFIX:
        # By hand, because this is the frame path. A test holds it equal to layouts.DMX.
        if len(datagram) < DMX_SLOTS_OFFSET:
            raise MalformedPacket("truncated")
        sequence, physical, port_address, high, low = _dmx_header(datagram)
        length = high << 8 | low
        slots = datagram[DMX_SLOTS_OFFSET : DMX_SLOTS_OFFSET + length]
        if len(slots) != length or not 0 < length <= UNIVERSE_SLOTS:
            raise MalformedPacket("bad length")
        return Dmx(port_address & MAX_PORT_ADDRESS, slots, sequence, physical)

    if not datagram.startswith(ID):
        raise MalformedPacket("not Art-Net")
    if len(datagram) < _PREFIX_BYTES:
        raise MalformedPacket("truncated")
    number = int.from_bytes(datagram[len(ID) : _PREFIX_BYTES], "little")
    if number not in _READERS:
        return None
    opcode, body = Opcode(number), datagram[_PREFIX_BYTES:]
    if opcode in _GROWN:
        shortest, whole = _GROWN[opcode]
        if len(body) >= shortest:
            body = body.ljust(whole, b"\0")
    try:
        fields = getattr(layouts, opcode.name).parse(body)
    except ConstructError:
        raise MalformedPacket("truncated") from None
    return _READERS[opcode](fields)


def _port_address(net: int, low_byte: int) -> int:
    return (net << 8 | low_byte) & MAX_PORT_ADDRESS


def _read_poll(f: Any) -> Poll:
    targets = range(f.target_bottom, f.target_top + 1) if f.flags & _POLL_TARGETED else None
    return Poll(bool(f.flags & _POLL_ON_CHANGE), targets)


def _read_poll_reply(f: Any) -> PollReply:
    outputs = tuple(
        _port_address(f.net_switch, (f.sub_switch & 0xF) << 4 | switch & 0xF)
        for kind, switch in zip(f.port_types, f.sw_out, strict=True)
        if kind & _PORT_IS_OUTPUT
    )
    return PollReply(
        str(IPv4Address(f.ip)),
        outputs,
        text_of(f.short_name),
        text_of(f.long_name),
        text_of(f.report),
        f.mac,
        f.firmware,
        f.status1,
        f.status2,
        f.status3,
        f.good_output_a[0],
        f.good_output_b[0],
        f.uid,
        f.bind_index,
    )


def _read_address(f: Any) -> Address:
    names = text_of(f.short_name), text_of(f.long_name)
    return Address(f.net_switch, f.sub_switch, f.sw_out[0], *names, f.command, f.bind_index)


_READERS: dict[int, Callable[[Any], Message]] = {
    Opcode.POLL: _read_poll,
    Opcode.POLL_REPLY: _read_poll_reply,
    Opcode.SYNC: lambda f: Sync(),
    Opcode.ADDRESS: _read_address,
    Opcode.TOD_REQUEST: lambda f: TodRequest(tuple(_port_address(f.net, a) for a in f.addresses)),
    Opcode.TOD_CONTROL: lambda f: TodControl(_port_address(f.net, f.address), f.command == 1),
    Opcode.TOD_DATA: lambda f: TodData(_port_address(f.net, f.address), tuple(f.uids)),
    Opcode.RDM: lambda f: Rdm(_port_address(f.net, f.address), f.packet),
}


def encode(message: Message) -> bytes:
    """The datagram that carries `message`."""
    opcode, fields = _fields_of(message)
    body: bytes = getattr(layouts, opcode.name).build(message._asdict() | fields)
    return ID + opcode.to_bytes(2, "little") + body


def _name(text: str, size: int) -> bytes:
    return fit_text(text, size - 1).ljust(size, b"\0")


def _names(message: PollReply | Address) -> dict[str, Any]:
    return {"short_name": _name(message.short_name, 18), "long_name": _name(message.long_name, 64)}


def _split(port_address: int) -> dict[str, Any]:
    return {"net": port_address >> 8, "address": port_address & 0xFF}


def _fields_of(m: Message) -> tuple[Opcode, dict[str, Any]]:
    """The layout's fields, where they differ from the message's own."""
    match m:
        case Dmx():
            return Opcode.DMX, {"length": len(m.slots)}
        case Poll():
            targets = m.targets or range(1)
            flags = _POLL_ON_CHANGE * m.reply_on_change | _POLL_TARGETED * bool(m.targets)
            return Opcode.POLL, {
                "flags": flags,
                "target_top": targets[-1],
                "target_bottom": targets[0],
            }
        case PollReply():
            ports, first = len(m.outputs), (*m.outputs, 0)[0]
            return Opcode.POLL_REPLY, _names(m) | {
                "ip": IPv4Address(m.ip).packed,
                "bind_ip": IPv4Address(m.ip).packed,
                "net_switch": first >> 8,
                "sub_switch": first >> 4 & 0xF,
                "report": _name(m.report, 64),
                "ports": ports,
                "port_types": bytes([_PORT_IS_OUTPUT] * ports).ljust(4, b"\0"),
                "sw_out": bytes(output & 0xF for output in m.outputs).ljust(4, b"\0"),
                "good_output_a": bytes([m.good_output_a] * ports).ljust(4, b"\0"),
                "good_output_b": bytes([m.good_output_b] * ports).ljust(4, b"\0"),
            }
        case Sync():
            return Opcode.SYNC, {}
        case Address():
            return Opcode.ADDRESS, _names(m) | {"sw_out": [m.sw_out, 0x7F, 0x7F, 0x7F]}
        case TodRequest():
            low_bytes = [address & 0xFF for address in m.port_addresses]
            return Opcode.TOD_REQUEST, {"net": m.port_addresses[0] >> 8, "addresses": low_bytes}
        case TodControl():
            return Opcode.TOD_CONTROL, _split(m.port_address) | {"command": int(m.flush)}
        case TodData():
            return Opcode.TOD_DATA, _split(m.port_address) | {"total": len(m.uids)}
        case Rdm():
            return Opcode.RDM, _split(m.port_address)
