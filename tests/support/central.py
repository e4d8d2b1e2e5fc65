"""A phone with Bluetooth, on Bumble's virtual link."""

import asyncio
from contextlib import asynccontextmanager

from bumble.att import ATT_Error
from bumble.controller import Controller
from bumble.core import UUID, ProtocolError
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.host import Host
from bumble.keys import MemoryKeyStore
from bumble.link import LocalLink
from bumble.pairing import PairingConfig, PairingDelegate
from bumble.transport import open_transport
from bumble.transport.common import AsyncPipeSink

__all__ = ["ATT_Error", "Keyboard", "PairingDelegate", "Phone", "ProtocolError", "link_on"]


@asynccontextmanager
async def link_on(port):
    """The air, with a controller in it that a daemon can reach on this port."""
    link = LocalLink()
    async with await open_transport(f"tcp-server:127.0.0.1:{port}") as hci:
        Controller("fixture", hci.source, hci.sink, link)
        yield link


class Keyboard(PairingDelegate):
    def __init__(self, passkey):
        super().__init__(PairingDelegate.IoCapability.KEYBOARD_INPUT_ONLY)
        self._passkey = passkey

    async def get_number(self):
        return self._passkey


class Phone:
    def __init__(self, link, daemon):
        controller = Controller("phone", link=link)
        host = Host(controller, AsyncPipeSink(controller))
        self.device = Device(address=Address("F0:F1:F2:F3:F4:F5"), host=host)
        self.device.keystore, self.daemon = MemoryKeyStore(), daemon

    async def connect(self):
        found = asyncio.Queue()
        self.device.on("advertisement", found.put_nowait)
        await self.device.start_scanning(active=False)
        address = (await found.get()).address
        await self.device.stop_scanning()
        self.connection = await self.device.connect(address)
        self._peer = Peer(self.connection)
        await self._peer.discover_all()

    async def pair(self, delegate, **options):
        identity = PairingConfig.AddressType.RANDOM
        config = PairingConfig(delegate=delegate, identity_address_type=identity, **options)
        self.device.pairing_config_factory = lambda connection: config
        await self.connection.pair()

    def __getitem__(self, uuid):
        return self._peer.get_characteristics_by_uuid(UUID(uuid))[0]

    async def write(self, uuid, data):
        await self[uuid].write_value(data, with_response=True)
