"""Announcing the panel by mDNS: on each network with that network's own addresses."""

import asyncio
import re
import socket
import sys
from contextlib import AsyncExitStack

import zeroconf
from zeroconf.asyncio import AsyncZeroconf

from lumend.config import Config

from ...identity import host_name_of
from ..addresses import read_interfaces
from ..client import Client
from ..mdns import KIND, facts_of

KINDS = (KIND, "_http._tcp.local.")
CHECK_S = 5.0


def _networks(bind: str) -> dict[str, list[str]]:
    """The panel's addresses, by interface."""
    found: dict[str, list[str]] = {}
    for interface in read_interfaces().values():
        for address in interface.addresses:
            if interface.up and not address.ip.is_loopback and bind in ("0.0.0.0", str(address.ip)):
                found.setdefault(interface.name, []).append(str(address.ip))
    return found


def _services(
    config: Config, addresses: list[str], facts: dict[str, str]
) -> list[zeroconf.ServiceInfo]:
    label = re.sub(r"[^A-Za-z0-9 _-]", "_", facts["node.name"])
    return [
        zeroconf.ServiceInfo(
            kind,
            f"{label} {facts['uid'][5:]}.{kind}",
            config.web.port,
            properties=facts,
            server=host_name_of(config) + ".",
            parsed_addresses=addresses,
        )
        for kind in KINDS
    ]


async def _responder(stack: AsyncExitStack, interface: str, addresses: list[str]) -> AsyncZeroconf:
    responder = await stack.enter_async_context(AsyncZeroconf(addresses))
    await responder.zeroconf.async_wait_for_start()
    # Linux would give it every interface's queries, and it would answer them with these addresses.
    for reader in responder.zeroconf.engine.readers:
        if sys.platform == "linux" and reader.sock.getsockname()[0] == "0.0.0.0":
            reader.sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
    return responder


async def _announce_while_same(daemon: Client, config: Config) -> None:
    """Announce until the name or an address changes. Other changes only update the TXT record."""
    networks, facts = _networks(config.web.bind), facts_of(daemon.ask("status"))
    async with AsyncExitStack() as stack:
        responders = [(await _responder(stack, name, own), own) for name, own in networks.items()]

        def services() -> list[tuple[AsyncZeroconf, zeroconf.ServiceInfo]]:
            return [(r, s) for r, own in responders for s in _services(config, own, facts)]

        announced = services()
        await asyncio.gather(
            *(r.async_register_service(s, allow_name_change=True) for r, s in announced)
        )
        daemon.ask("report", part="mdns")
        while True:
            await asyncio.sleep(CHECK_S)
            before, facts = facts, facts_of(daemon.ask("status"))
            if facts["node.name"] != before["node.name"] or _networks(config.web.bind) != networks:
                return
            if facts != before:
                for (responder, service), (_, first) in zip(services(), announced, strict=True):
                    service.name = first.name
                    await responder.async_update_service(service)


async def announce(daemon: Client, config: Config) -> None:
    while True:
        try:
            await _announce_while_same(daemon, config)
        except (OSError, zeroconf.Error) as error:
            daemon.ask("report", part="mdns", fault=f"cannot announce: {error!r}"[:400])
            await asyncio.sleep(CHECK_S)
