"""The machine's network interfaces and their IPv4 addresses."""

import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

import psutil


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
    for name, stats in psutil.net_if_stats().items():
        # An address can have a label of its own, such as eth0:1.
        own = [a for label, each in listed.items() if label.partition(":")[0] == name for a in each]
        links = (a.address.replace(":", "") for a in own if a.family == psutil.AF_LINK)
        mac = next((bytes.fromhex(text) for text in links if len(text) == 12), bytes(6))
        ipv4 = [
            IPv4Interface(f"{a.address}/{a.netmask}") for a in own if a.family == socket.AF_INET
        ]
        flags = stats.flags.split(",")
        with suppress(OSError):  # it has just gone
            number = socket.if_nametoindex(name)
            found[number] = Interface(number, name, mac, "up" in flags, "running" in flags, ipv4)
    return found


def own_addresses() -> list[IPv4Interface]:
    """The addresses of every interface that is up, the loopback included."""
    return [address for i in read_interfaces().values() if i.up for address in i.addresses]
