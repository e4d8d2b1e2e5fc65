"""The machine's network interfaces and their IPv4 addresses."""

import re
import socket
import sys
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

import psutil

if sys.platform == "linux":
    from ..system.linux import up_and_running
else:
    import ifaddr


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
    for number, name, is_up, is_running in _links():
        # An address can have a label of its own, such as eth0:1.
        own = [
            a
            for label, each in listed.items()
            if name in (label, label.partition(":")[0])
            for a in each
        ]
        links = (re.sub("[:-]", "", a.address) for a in own if a.family == psutil.AF_LINK)
        mac = next((bytes.fromhex(text) for text in links if len(text) == 12), bytes(6))
        ipv4 = [
            IPv4Interface(f"{a.address}/{a.netmask or 32}")
            for a in own
            if a.family == socket.AF_INET
        ]
        found[number] = Interface(number, name, mac, is_up, is_running, ipv4)
    return found


def own_addresses() -> list[IPv4Interface]:
    """The addresses of every interface that is up, the loopback included."""
    return [address for i in read_interfaces().values() if i.up for address in i.addresses]


def address_towards(peer: str) -> str | None:
    """The address that this machine's routes would send to a peer from. Nothing is sent."""
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.connect((peer, 9))
        return str(sock.getsockname()[0])
    return None


def _links() -> Iterator[tuple[int, str, bool, bool]]:
    """Each interface's number and name, and whether it is up and running."""
    if sys.platform == "linux":
        for number, name in socket.if_nameindex():
            with suppress(OSError):  # it has just gone
                yield number, name, *up_and_running(name)
    else:  # on Windows only ifaddr knows the numbers that go with psutil's names
        states = psutil.net_if_stats()
        for adapter in ifaddr.get_adapters():
            name = adapter.ips[0].nice_name if adapter.ips else adapter.name
            if adapter.index is not None and name in states:
                yield adapter.index, name, states[name].isup, states[name].isup
