"""What only Linux's networking offers: packet filters, news of interfaces, and DHCP leases."""

import array
import contextlib
import socket
import struct

from lumend.protocols import artnet, sacn

_SO_ATTACH_FILTER, _SO_DETACH_FILTER = 26, 27
_UDP_HEADER_BYTES = 8
# Classic BPF's operations.
_LOAD_LENGTH, _LOAD_HALF, _AND = 0x80, 0x28, 0x54
_IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x15, 0x35, 0x06
# From rtnetlink(7).
_LINK_AND_ADDRESS_NEWS = 0x001 | 0x010 | 0x100
_DUMP_ADDRESSES = struct.pack("IHHIIB7x", 24, 22, 0x301, 1, 0, socket.AF_INET)
_NEW_ADDRESS, _PERMANENT = 20, 0x80


def set_filter(sock: socket.socket, program: bytes | None) -> None:
    """Attach a packet filter to a socket, or with None remove it."""
    with contextlib.suppress(OSError):  # without a filter the daemon only works harder
        if program is None:
            sock.setsockopt(socket.SOL_SOCKET, _SO_DETACH_FILTER, 0)
        else:
            code = array.array("B", program)
            pointer = struct.pack("HP", len(program) // 8, code.buffer_info()[0])
            sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, pointer)


def artnet_filter(port_address: int) -> bytes:
    """A filter that drops the levels of every other Art-Net universe."""
    # BPF loads big-endian, and Art-Net sends both fields little-endian.
    opcode, universe = (
        int.from_bytes(n.to_bytes(2, "little"), "big") for n in (artnet.Opcode.DMX, port_address)
    )
    return _program(8, opcode, 14, 0xFF7F, universe)


def sacn_filter(universe: int) -> bytes:
    """A filter that drops the levels of every other sACN universe."""
    return _program(20, sacn.VECTOR_ROOT_E131_DATA, sacn.UNIVERSE_OFFSET, 0xFFFF, universe)


def _program(kind_at: int, levels_kind: int, universe_at: int, mask: int, universe: int) -> bytes:
    # Each is: operation, instructions to skip if true, and if false, operand.
    instructions = [
        (_LOAD_LENGTH, 0, 0, 0),
        (_IF_AT_LEAST, 0, 6, _UDP_HEADER_BYTES + universe_at + 2),
        (_LOAD_HALF, 0, 0, _UDP_HEADER_BYTES + kind_at),
        (_IF_EQUAL, 0, 4, levels_kind),
        (_LOAD_HALF, 0, 0, _UDP_HEADER_BYTES + universe_at),
        (_AND, 0, 0, mask),
        (_IF_EQUAL, 1, 0, universe),
        (_RETURN, 0, 0, 0),
        (_RETURN, 0, 0, 0xFFFFFFFF),
    ]
    return b"".join(struct.pack("HBBI", *instruction) for instruction in instructions)


def interface_news() -> socket.socket:
    """A socket that becomes readable whenever a link or an address changes."""
    news = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
    news.bind((0, _LINK_AND_ADDRESS_NEWS))
    return news


def leased_addresses() -> set[str]:
    """The IPv4 addresses that will expire, as those from DHCP do. psutil cannot tell."""
    leased, data = set[str](), b""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as link:
        link.send(_DUMP_ADDRESSES)
        while True:
            data = data or link.recv(65536)
            size, kind, flags = struct.unpack_from("IH12xB", data)
            if kind != _NEW_ADDRESS:
                return leased
            if not flags & _PERMANENT:  # the address is the message's first attribute
                leased.add(socket.inet_ntoa(data[28:32]))
            data = data[size:]
