"""Advertising, pairing and notifications."""

import asyncio
import contextlib
import logging
import time

from bumble.core import UUID, AdvertisingData
from bumble.device import Connection, Device
from bumble.hci import Address
from bumble.keys import JsonKeyStore, PairingKeys
from bumble.pairing import PairingConfig, PairingDelegate
from bumble.transport import open_transport

from lumend.config import Config

from ...clock import RateLimit
from ...errors import Failure
from ...identity import uid_of
from ...state.paths import state_dir
from ..client import Client
from .service import READERS, SERVICE, service_of

NOTIFY_S = 1.0
PAIRINGS_PER_S, PAIRING_BURST = 1 / 60, 5


class _Passkey(PairingDelegate):
    """The fixture has no display, so it "shows" the passkey of its config."""

    def __init__(self, passkey: int) -> None:
        super().__init__(PairingDelegate.IoCapability.DISPLAY_OUTPUT_ONLY)
        self._passkey, self._tries = passkey, RateLimit(PAIRINGS_PER_S, PAIRING_BURST)

    async def accept(self) -> bool:
        return self._tries.take(time.monotonic())

    async def confirm(self, auto: bool = False) -> bool:
        return False  # "Just Works" proves nothing

    async def generate_passkey(self) -> int:
        return self._passkey


async def serve(daemon: Client) -> None:
    logging.getLogger("bumble").setLevel(logging.CRITICAL)
    config = daemon.config()
    try:
        async with await open_transport(str(config.ble.transport)) as transport:
            # A static random address has its top two bits set.
            address = Address(f"C0:{uid_of(config)[1:].hex(':').upper()}")
            device = Device.with_hci(config.node.name, address, transport.source, transport.sink)
            await _run(device, config, daemon, transport.source.terminated)
        fault = "has gone"
    except Failure:
        raise
    except Exception as error:  # each kind of transport has errors of its own
        fault = f"cannot be used: {str(error) or type(error).__name__}"
    daemon.ask("report", part="ble", fault=f"{config.ble.transport} {fault}"[:400])


async def _run(device: Device, config: Config, daemon: Client, gone: asyncio.Future[None]) -> None:
    folder = state_dir(config) / "ble"
    with contextlib.suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    keystore = device.keystore = JsonKeyStore("lumend", str(folder / "keys.json"))
    delegate = _Passkey(config.ble.passkey or 0)
    identity = PairingConfig.AddressType.RANDOM
    device.pairing_config_factory = lambda connection: PairingConfig(
        delegate=delegate, identity_address_type=identity
    )
    # Bumble calls any encrypted link authenticated, so the keys themselves are asked.
    pairing: dict[Connection, PairingKeys | None] = {}

    async def is_paired(connection: Connection) -> bool:
        stored = await keystore.get(str(connection.peer_address))
        keys = pairing.get(connection, stored)
        key = keys and (keys.ltk or keys.ltk_central or keys.ltk_peripheral)
        return bool(key and key.authenticated)

    def connected(connection: Connection) -> None:
        def disconnected(reason: int) -> None:
            pairing.pop(connection, None)
            # If it set the level, it is now a lost source, and `failsafe.mode` says what follows.
            daemon.ask("ble-release", who=str(connection.peer_address))

        connection.on("pairing_start", lambda: pairing.update({connection: None}))
        connection.on("pairing", lambda keys: pairing.update({connection: keys}))
        connection.on("disconnection", disconnected)

    service = service_of(daemon, is_paired)
    device.add_service(service)
    device.on("connection", connected)
    await asyncio.wait_for(device.power_on(), 10)
    kinds = AdvertisingData.Type
    offer = [
        (kinds.FLAGS, b"\x06"),  # discoverable, and LE only
        (kinds.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS, bytes(UUID(SERVICE))),
    ]
    name = [(kinds.COMPLETE_LOCAL_NAME, config.node.name.encode()[:29])]
    await device.start_advertising(
        auto_restart=True,
        advertising_data=bytes(AdvertisingData(offer)),
        scan_response_data=bytes(AdvertisingData(name)),
    )
    daemon.ask("report", part="ble", news=f"advertising as {device.random_address}")

    sent: dict[object, bytes] = {}
    while not (await asyncio.wait([gone], timeout=NOTIFY_S))[0]:
        if device.connections:
            status = daemon.ask("status")
            for characteristic, read in zip(service.characteristics, READERS.values(), strict=True):
                if sent.get(read) != (value := read(status)):
                    sent[read] = value
                    await device.notify_subscribers(characteristic, value)
