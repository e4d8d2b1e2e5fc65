"""Calls that only Linux has: packet filters, netlink, sysfs, locks and priority."""

import array
import contextlib
import fcntl
import os
import socket
import struct
import sys
import termios
from pathlib import Path

from lumend.protocols import artnet, sacn

assert sys.platform == "linux"

_SO_ATTACH_FILTER, _SO_DETACH_FILTER = 26, 27
_UDP_HEADER_BYTES = 8
# Classic BPF's operations.
_LOAD_LENGTH, _LOAD_HALF, _AND = 0x80, 0x28, 0x54
_IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x15, 0x35, 0x06
# From rtnetlink(7).
_LINK_AND_ADDRESS_NEWS = 0x001 | 0x010 | 0x100
_DUMP_ADDRESSES = struct.pack("IHHIIB7x", 24, 22, 0x301, 1, 0, socket.AF_INET)
_NEW_ADDRESS, _PERMANENT = 20, 0x80
_SIOCGIFFLAGS, _IFF_UP, _IFF_RUNNING = 0x8913, 0x1, 0x40  # from netdevice(7)
_WHOLE_FILE_LOCK = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0)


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


def up_and_running(interface: str) -> tuple[bool, bool]:
    # Not psutil.net_if_stats: it also asks each driver for its speed, and raises if one is busy.
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        answer = fcntl.ioctl(sock, _SIOCGIFFLAGS, struct.pack("40s", os.fsencode(interface)))
    (flags,) = struct.unpack_from("16xH", answer)
    return bool(flags & _IFF_UP), bool(flags & _IFF_RUNNING)


def lock(descriptor: int) -> None:
    fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, _WHOLE_FILE_LOCK)


def is_locked(descriptor: int) -> bool:
    """Asking takes no lock, so it cannot get in the way of a daemon that is starting."""
    answer = fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, _WHOLE_FILE_LOCK)
    return bool(struct.unpack_from("h", answer)[0] != fcntl.F_UNLCK)


def take_realtime_priority(priority: int) -> None:
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


def driver_of(device: str, tty_class: Path) -> str:
    """The kernel driver behind a serial port, or "" if it has none."""
    folder = (tty_class / Path(device).resolve().name / "device").resolve()
    for candidate in (folder, *folder.parents[:2]):  # from Linux 6.5, two "port" layers intervene
        name = (candidate / "driver").resolve().name
        if name not in ("driver", "port", "ctrl"):
            return name
    return ""


def is_mini_uart(device: str, tty_class: Path) -> bool:
    return driver_of(device, tty_class) == "bcm2835-aux-uart"


def mark_breaks(port: int) -> None:
    """Have a serial port put a mark in its data at each break or framing error."""
    try:
        settings = termios.tcgetattr(port)
        settings[0] |= termios.PARMRK | termios.INPCK
        settings[0] &= ~(termios.IGNBRK | termios.BRKINT | termios.IGNPAR | termios.ISTRIP)
        termios.tcsetattr(port, termios.TCSAFLUSH, settings)
    except termios.error as error:
        raise OSError(*error.args) from None
