"""Announcing the panel by mDNS, again whenever an address or the patch changes."""

import asyncio
import re

import zeroconf
from zeroconf.asyncio import AsyncZeroconf

from lumend.config import Config

from ..control.client import Client
from ..identity import host_name_of
from ..live.interfaces import own_addresses

KINDS = ("_lumend._tcp.local.", "_http._tcp.local.")
CHECK_S = 5.0

_ANNOUNCED = ("node.name", "dmx.address", "dmx.personality", "artnet.universe", "sacn.universe")


def _facts(daemon: Client, bind: str) -> tuple[list[str], dict[str, str]]:
    status = daemon.ask("status")
    own = [address.ip for address in own_addresses()]
    addresses = [str(ip) for ip in own if not ip.is_loopback and bind in ("0.0.0.0", str(ip))]
    text = {name: str(status["settings"][name]) for name in _ANNOUNCED}
    return addresses, text | {"uid": status["uid"], "version": status["version"]}


async def announce(daemon: Client, config: Config) -> None:
    while True:
        facts = addresses, text = _facts(daemon, config.web.bind)
        label = re.sub(r"[^A-Za-z0-9 _-]", "_", text["node.name"])
        responder = None
        try:
            if addresses:
                responder = AsyncZeroconf(addresses)
                for kind in KINDS:
                    service = zeroconf.ServiceInfo(
                        kind,
                        f"{label} {text['uid'][5:]}.{kind}",
                        config.web.port,
                        properties=text,
                        server=host_name_of(config) + ".",
                        parsed_addresses=addresses,
                    )
                    await responder.async_register_service(service, allow_name_change=True)
            daemon.ask("report", part="mdns")
            while _facts(daemon, config.web.bind) == facts:
                await asyncio.sleep(CHECK_S)
        except (OSError, zeroconf.Error) as error:
            daemon.ask("report", part="mdns", fault=f"cannot announce: {error!r}"[:400])
            await asyncio.sleep(CHECK_S)
        finally:
            if responder:
                await responder.async_close()
