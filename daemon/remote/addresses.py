"""The machine's network interfaces and their IPv4 addresses."""

import fcntl
import os
import socket
import struct
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

import psutil

_SIOCGIFFLAGS, _IFF_UP, _IFF_RUNNING = 0x8913, 0x1, 0x40  # from netdevice(7)


class Interface(NamedTuple):
    number: int
    name: str
    mac: bytes
    up: bool
    running: bool
    """Whether it has a link, such as a cable that is plugged in."""
    addresses: list[IPv4Interface]

    def address_facing(self, peer: str, addressed_to: str) -> str | None:
        """The address by which a peer on this interface should know the machine."""
        target, other = IPv4Address(addressed_to), IPv4Address(peer)
        own = [address for address in self.addresses if address.ip == target]
        near = [address for address in self.addresses if other in address.network]
        return next((str(address.ip) for address in own + near + self.addresses), None)


def read_interfaces() -> dict[int, Interface]:
    """Every interface, by its number."""
    found, listed = {}, psutil.net_if_addrs()
    for number, name in socket.if_nameindex():
        # An address can have a label of its own, such as eth0:1.
        own = [a for label, each in listed.items() if label.partition(":")[0] == name for a in each]
        links = (a.address.replace(":", "") for a in own if a.family == psutil.AF_LINK)
        mac = next((bytes.fromhex(text) for text in links if len(text) == 12), bytes(6))
        ipv4 = [
            IPv4Interface(f"{a.address}/{a.netmask}") for a in own if a.family == socket.AF_INET
        ]
        with suppress(OSError):  # it has just gone
            found[number] = Interface(number, name, mac, *_up_and_running(name), ipv4)
    return found


def own_addresses() -> list[IPv4Interface]:
    """The addresses of every interface that is up, the loopback included."""
    return [address for i in read_interfaces().values() if i.up for address in i.addresses]


def _up_and_running(name: str) -> tuple[bool, bool]:
    # Not psutil.net_if_stats: it also asks each driver for its speed, and raises if one is busy.
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        answer = fcntl.ioctl(sock, _SIOCGIFFLAGS, struct.pack("40s", os.fsencode(name)))
    (flags,) = struct.unpack_from("16xH", answer)
    return bool(flags & _IFF_UP), bool(flags & _IFF_RUNNING)
