"""Announcing the panel by mDNS: on each network with that network's own addresses."""

import asyncio
import re
import socket
from contextlib import AsyncExitStack

import zeroconf
from zeroconf.asyncio import AsyncZeroconf

from lumend.config import Config

from ..control.client import Client
from ..identity import host_name_of
from ..live.interfaces import read_interfaces
from ..live.udp import IP_MULTICAST_ALL
from ..neighbours import KIND, facts_of

KINDS = (KIND, "_http._tcp.local.")
CHECK_S = 5.0


def _networks(bind: str) -> list[list[str]]:
    """The panel's addresses on each interface."""
    own = ([a.ip for a in i.addresses] for i in read_interfaces().values() if i.up)
    usable = ([str(ip) for ip in ips if not ip.is_loopback] for ips in own)
    return list(filter(None, ([ip for ip in ips if bind in ("0.0.0.0", ip)] for ips in usable)))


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


async def _responder(stack: AsyncExitStack, addresses: list[str]) -> AsyncZeroconf:
    responder = await stack.enter_async_context(AsyncZeroconf(addresses))
    await responder.zeroconf.async_wait_for_start()
    # Linux would give it every interface's queries, and it would answer them with these addresses.
    for reader in responder.zeroconf.engine.readers:
        reader.sock.setsockopt(socket.IPPROTO_IP, IP_MULTICAST_ALL, 0)
    return responder


async def _announce_while_same(daemon: Client, config: Config) -> None:
    """Until the name or an address changes. Anything else only updates the TXT record."""
    networks, facts = _networks(config.web.bind), facts_of(daemon.ask("status"))
    async with AsyncExitStack() as stack:
        responders = [(await _responder(stack, addresses), addresses) for addresses in networks]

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
