"""Fixtures as mDNS knows them: what one announces, and how to find the others."""

import asyncio
from contextlib import suppress
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from zeroconf import IPVersion, ServiceStateChange
from zeroconf.asyncio import AsyncServiceBrowser, AsyncZeroconf

from lumend.protocols.dmx import text_of

from ..identity import uid_from, uid_text
from .addresses import own_addresses

KIND = "_lumend._tcp.local."
MAX_NEIGHBOURS = 1024

_SETTINGS = (
    *("node.name", "node.label", "dmx.address", "dmx.personality"),
    *("artnet.universe", "sacn.universe"),
)


class Announcement(NamedTuple):
    uid: str
    ip: str
    port: int
    facts: dict[str, str]
    """The TXT record, as `facts_of` makes it.

    It is untrusted, and an older lumend may lack keys.
    """


def facts_of(status: dict[str, Any]) -> dict[str, str]:
    """A fixture's TXT record."""
    settings, celsius = status["settings"], status["temperature_c"]
    return {name: str(settings[name]) for name in _SETTINGS} | {
        "uid": status["uid"],
        "version": status["version"],
        "footprint": str(status["personalities"][settings["dmx.personality"]]),
        "in_use": ",".join(status.get("in_use", status["universes"])),
        "faults": ",".join(status["faults"]),
        "temperature_c": "" if celsius is None else f"{celsius:.0f}",
        "state": status["state"],
        "fixtures": "1" if status.get("is_one_fixture", True) else str(len(status["heads"])),
    }


def _nearest(addresses: list[str]) -> str:
    """One in a subnet of this machine's, if any is; and a link-local one last."""
    subnets = [own.network for own in own_addresses()]

    def distance(address: IPv4Address) -> tuple[bool, bool]:
        return not any(address in subnet for subnet in subnets), address.is_link_local

    return str(min(map(IPv4Address, addresses), key=distance))


async def browse(seconds: float) -> list[Announcement]:
    """Find the fixtures that answer within so long, on any of this machine's networks."""
    found: dict[str, Announcement] = {}
    asking: dict[str, asyncio.Task[None]] = {}

    async def resolve(name: str) -> None:
        info = await finder.async_get_service_info(KIND, name, round(1000 * seconds))
        if info and info.port and (addresses := info.parsed_addresses(IPVersion.V4Only)):
            facts = {text_of(key): text_of(value or b"") for key, value in info.properties.items()}
            if uid := uid_from(facts.get("uid", "")):
                found[uid_text(uid)] = Announcement(
                    uid_text(uid), _nearest(addresses), info.port, facts
                )

    def heard(name: str, state_change: ServiceStateChange, **_: object) -> None:
        is_new = state_change is ServiceStateChange.Added and name not in asking
        if is_new and len(asking) < MAX_NEIGHBOURS:
            asking[name] = asyncio.create_task(resolve(name))

    with suppress(OSError, RuntimeError):  # a machine with no network has no neighbours
        async with AsyncZeroconf(ip_version=IPVersion.V4Only) as finder:
            async with AsyncServiceBrowser(finder.zeroconf, KIND, [heard]):
                await asyncio.sleep(seconds)
            for task in asking.values():
                task.cancel()
            await asyncio.gather(*asking.values(), return_exceptions=True)
    return list(found.values())
