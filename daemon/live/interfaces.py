"""The machine's network interfaces, and news of their changes, from rtnetlink(7)."""

import contextlib
import socket
import struct
from collections.abc import Callable, Iterator
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

from ..clock import Wakeup
from .loop import Loop

_GET_LINK, _GET_ADDRESS = 18, 22
_DUMP_REQUEST = 0x301
_ERROR, _DONE = 2, 3
_LINK_MAC, _LINK_NAME, _ADDRESS_LOCAL = 1, 3, 2
_LINK_AND_ADDRESS_NEWS = 0x001 | 0x010 | 0x100
_UP, _RUNNING = 0x1, 0x40
_PERMANENT = 0x80
_SETTLE_S = 0.05


class Interface(NamedTuple):
    number: int
    name: str
    mac: bytes
    up: bool
    addresses: list[IPv4Interface]
    leased: tuple[str, ...] = ()
    """Those of its addresses that will expire, as one from DHCP does."""

    def address_facing(self, peer: str, addressed_to: str) -> str | None:
        """The address by which a peer on this interface should know the machine."""
        target, other = IPv4Address(addressed_to), IPv4Address(peer)
        own = [address for address in self.addresses if address.ip == target]
        near = [address for address in self.addresses if other in address.network]
        return next((str(address.ip) for address in own + near + self.addresses), None)


def read_interfaces() -> dict[int, Interface]:
    found = {}
    for body in _dump(_GET_LINK, bytes(16)):
        number, flags = struct.unpack_from("4xiI", body)
        attributes = _attributes(body[16:])
        name = attributes[_LINK_NAME].rstrip(b"\0").decode(errors="replace")
        mac = attributes.get(_LINK_MAC, b"")
        found[number] = Interface(
            number, name, mac if len(mac) == 6 else bytes(6), bool(flags & _UP), []
        )
    for body in _dump(_GET_ADDRESS, bytes([socket.AF_INET]) + bytes(7)):
        prefix, flags, number = struct.unpack_from("xBBxI", body)
        local = _attributes(body[8:]).get(_ADDRESS_LOCAL)
        if number in found and local:
            found[number].addresses.append(IPv4Interface((local, prefix)))
            if not flags & _PERMANENT:
                leased = *found[number].leased, str(IPv4Address(local))
                found[number] = found[number]._replace(leased=leased)
    return found


def own_addresses() -> list[IPv4Interface]:
    """Of every interface that is up, the loopback included."""
    return [address for i in read_interfaces().values() if i.up for address in i.addresses]


def _dump(kind: int, request: bytes) -> Iterator[bytes]:
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as link:
        link.send(struct.pack("IHHII", 16 + len(request), kind, _DUMP_REQUEST, 1, 0) + request)
        while True:
            data, at = link.recv(65536), 0
            while at < len(data):
                size, message = struct.unpack_from("IH", data, at)
                if message in (_ERROR, _DONE):
                    return
                yield data[at + 16 : at + size]
                at += size + -size % 4


def _attributes(data: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at + 4 <= len(data):
        size, kind = struct.unpack_from("HH", data, at)
        found[kind] = data[at + 4 : at + size]
        at += max(size + -size % 4, 4)
    return found


class Interfaces:
    """Kept up to date without polling."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self.on_change: list[Callable[[], None]] = []
        self._news = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
        self._news.bind((0, _LINK_AND_ADDRESS_NEWS))
        self.on_connected: list[Callable[[], None]] = []
        """Called when a cable has been plugged in, or an interface has gained an address."""
        self.all = read_interfaces()
        self._connections = self._read_connections()
        self._reread = Wakeup(loop, self._update)
        loop.add_reader(self._news.fileno(), self._heard)

    def holding(self, address: str) -> tuple[Interface, IPv4Interface] | None:
        """The interface that has an address. All of 127.0.0.0/8 is the loopback's."""
        wanted = IPv4Address(address)
        for interface in self.all.values():
            for own in interface.addresses:
                if wanted == own.ip or (wanted.is_loopback and wanted in own.network):
                    return interface, own
        return None

    def close(self) -> None:
        self._loop.remove_reader(self._news.fileno())
        self._news.close()

    def _heard(self) -> None:
        with contextlib.suppress(OSError):  # an overflow is news too
            self._news.recv(65536)
        self._reread.by(self._loop.now + _SETTLE_S)

    def _update(self) -> None:
        self.all = read_interfaces()
        before, self._connections = self._connections, self._read_connections()
        for listener in self.on_change + (self.on_connected if self._connections - before else []):
            listener()

    def _read_connections(self) -> set[tuple[int, IPv4Interface | None]]:
        links = (struct.unpack_from("4xiI", body) for body in _dump(_GET_LINK, bytes(16)))
        running = {number for number, flags in links if flags & _RUNNING} & self.all.keys()
        return {(n, address) for n in running for address in (None, *self.all[n].addresses)}
