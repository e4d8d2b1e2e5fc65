"""A real central and the daemon's real peripheral, on Bumble's virtual link."""

import asyncio
import struct

import pytest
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

from tests.support.process import free_port, until
from tests.support.wire import art_dmx, pairs

LEVEL, MODE = (f"6c756d65-6e64-4000-8000-00000000000{n}" for n in (2, 3))
FIXTURE = "output.board=tida-01095", "heat.sensor=mcp3008", "daylight.sensor=opt3001"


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


@pytest.fixture
def with_phone(processes, tmp_path):
    async def run(scenario):
        link, port = LocalLink(), free_port()
        async with await open_transport(f"tcp-server:127.0.0.1:{port}") as hci:
            Controller("fixture", hci.source, hci.sink, link)
            own = f"ble.transport=tcp-client:127.0.0.1:{port}", "ble.passkey=4711"
            daemon = processes.daemon(*FIXTURE, *own, "sim.daylight_lux=200")
            phone = Phone(link, daemon)
            await phone.device.power_on()
            await asyncio.to_thread(daemon.wait_for_log, "advertising")
            await phone.connect()
            await scenario(phone, daemon)
            daemon.stop()

    return lambda scenario: asyncio.run(asyncio.wait_for(run(scenario), 40))


def test_anyone_reads_but_only_a_paired_phone_writes(with_phone):
    async def scenario(phone, daemon):
        assert await phone["2A6E"].read_value() == struct.pack("<h", 2500)
        assert await phone["2AFB"].read_value() == (20000).to_bytes(3, "little")
        with pytest.raises(ATT_Error, match="INSUFFICIENT"):
            await phone.write(LEVEL, b"\xff\xff")

        await phone.pair(Keyboard(4711))
        notified = asyncio.Queue()
        await phone[LEVEL].subscribe(notified.put_nowait)
        await phone.write(LEVEL, b"\x34\x12")
        daemon.wait_for(0x1234)
        while await notified.get() != b"\x34\x12":
            pass
        for uuid, data in ((LEVEL, b"\1"), (MODE, b"\3"), ("2A6E", b"\0\0")):
            with pytest.raises(ATT_Error):
                await phone.write(uuid, data)

        await phone.connection.disconnect()
        await asyncio.to_thread(daemon.wait_for_log, "source released: BLE")
        await phone.connect()
        await phone.connection.encrypt()
        await phone.write(MODE, b"\1")
        assert await phone[MODE].read_value() == b"\1"
        until(lambda: daemon.trace[-1]["level"][0] == pytest.approx(0.3, abs=0.02))

        await phone.write(LEVEL, b"\5\0")
        daemon.wait_for(5)
        daemon.send(art_dmx(pairs(900)))
        daemon.wait_for(900)

    with_phone(scenario)


@pytest.mark.parametrize("kind", ["wrong passkey", "just works", "legacy just works"])
def test_pairing_without_the_passkey_gives_no_control(with_phone, kind):
    async def scenario(phone, daemon):
        delegate = Keyboard(1) if kind == "wrong passkey" else PairingDelegate()
        with pytest.raises(ProtocolError):
            await phone.pair(delegate, sc="legacy" not in kind, mitm=False)
            await phone.write(LEVEL, b"\xff\xff")
        assert len(daemon.trace) == 1

    with_phone(scenario)


def test_a_missing_controller_stops_nothing(processes):
    daemon = processes.daemon(f"ble.transport=tcp-client:127.0.0.1:{free_port()}", "ble.passkey=1")
    daemon.wait_for_log("cannot be used")
    daemon.send(art_dmx(pairs(1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)
