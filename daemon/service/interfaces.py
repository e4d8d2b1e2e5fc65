"""Following the machine's network interfaces as they change."""

import contextlib
import sys
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from ipaddress import IPv4Address, IPv4Interface

from ..clock import Wakeup
from ..remote.addresses import Interface, address_towards, read_interfaces
from .loop import Loop

if sys.platform == "linux":
    from ..system import linux

POLL_S = 1.0
_SETTLE_S = 0.05


class Interfaces:
    """Linux tells of each change. Elsewhere a thread looks, since looking can take a while."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self.on_change: list[Callable[[], None]] = []
        self.on_connected: list[Callable[[], None]] = []
        """Called when a cable has been plugged in, or an interface has gained an address."""
        self.leased: set[str] = set()
        """The addresses that are known to come from DHCP."""
        self.route_to = lru_cache(256)(self._find_route)
        """The interface that faces a peer, and our address on it."""
        self._cleanups = contextlib.ExitStack()
        self._watch()
        self.all = self._read()

    def holding(self, address: str) -> tuple[Interface, IPv4Interface] | None:
        """The interface that has an address. All of 127.0.0.0/8 is the loopback's."""
        wanted = IPv4Address(address)
        for interface in self.all.values():
            for own in interface.addresses:
                if wanted == own.ip or (wanted.is_loopback and wanted in own.network):
                    return interface, own
        return None

    def close(self) -> None:
        self._cleanups.close()

    if sys.platform == "linux":

        def _watch(self) -> None:
            news = self._cleanups.enter_context(linux.interface_news())
            reread = Wakeup(self._loop, lambda: self._update(self._read()))

            def heard() -> None:
                with contextlib.suppress(OSError):  # an overflow is news too
                    news.recv(65536)
                reread.by(self._loop.now + _SETTLE_S)

            self._loop.add_reader(news.fileno(), heard)
            self._cleanups.callback(self._loop.remove_reader, news.fileno())
    else:

        def _watch(self) -> None:
            closed = threading.Event()

            def poll() -> None:
                while not closed.wait(POLL_S):
                    with contextlib.suppress(OSError):
                        if (found := read_interfaces()) != self.all:
                            self._loop.post(partial(self._update, found))

            threading.Thread(target=poll, name="interfaces", daemon=True).start()
            self._cleanups.callback(closed.set)

    def _find_route(self, peer: str) -> tuple[Interface, str] | None:
        local_ip = address_towards(peer)
        holder = self.holding(local_ip) if local_ip else None
        return (holder[0], local_ip) if holder and local_ip else None

    def _read(self) -> dict[int, Interface]:
        if sys.platform == "linux":
            self.leased = linux.leased_addresses()
        return read_interfaces()

    def _update(self, found: dict[int, Interface]) -> None:
        before, self.all = self._connections(), found
        self.route_to.cache_clear()
        is_connected = self._connections() - before
        for listener in self.on_change + (self.on_connected if is_connected else []):
            listener()

    def _connections(self) -> set[tuple[int, IPv4Interface | None]]:
        running = (interface for interface in self.all.values() if interface.running)
        return {(i.number, address) for i in running for address in (None, *i.addresses)}
