"""Following the machine's network interfaces as they change."""

import contextlib
from collections.abc import Callable
from ipaddress import IPv4Address, IPv4Interface

from ..clock import Wakeup
from ..remote.addresses import Interface, read_interfaces
from .linux import interface_news, leased_addresses
from .loop import Loop

_SETTLE_S = 0.05


class Interfaces:
    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self.on_change: list[Callable[[], None]] = []
        self._news = interface_news()
        self.on_connected: list[Callable[[], None]] = []
        """Called when a cable has been plugged in, or an interface has gained an address."""
        self.all, self.leased = read_interfaces(), leased_addresses()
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
        before = self._connections()
        self.all, self.leased = read_interfaces(), leased_addresses()
        is_connected = self._connections() - before
        for listener in self.on_change + (self.on_connected if is_connected else []):
            listener()

    def _connections(self) -> set[tuple[int, IPv4Interface | None]]:
        running = (interface for interface in self.all.values() if interface.running)
        return {(i.number, address) for i in running for address in (None, *i.addresses)}
