"""A real central and the daemon's real peripheral, on Bumble's virtual link."""

import asyncio
import importlib
import struct

import pytest

from tests.support.process import free_port, until
from tests.support.wire import art_dmx, pairs

LEVEL, MODE = (f"6c756d65-6e64-4000-8000-00000000000{n}" for n in (2, 3))
SENSORS = "heat.sensor=mcp3008", "daylight.sensor=opt3001"
FIXTURE = "output.board=tida-01095", "dmx.personality=direct16", *SENSORS


@pytest.fixture
def central():
    """Bumble takes half a second to import, which only the worker of this file need spend."""
    return importlib.import_module("tests.support.central")


@pytest.fixture
def with_phone(central, processes):
    async def run(scenario):
        async with central.link_on(port := free_port()) as link:
            own = f"ble.transport=tcp-client:127.0.0.1:{port}", "ble.passkey=4711"
            daemon = processes.daemon(*FIXTURE, *own, "sim.daylight_lux=200")
            phone = central.Phone(link, daemon)
            await phone.device.power_on()
            await asyncio.to_thread(daemon.wait_for_log, "advertising")
            await phone.connect()
            await scenario(phone, daemon)
            daemon.stop()

    return lambda scenario: asyncio.run(asyncio.wait_for(run(scenario), 180))


async def first_reading(characteristic, unknown):
    while (value := await characteristic.read_value()) == unknown:
        await asyncio.sleep(0.05)
    return value


def test_anyone_reads_but_only_a_paired_phone_writes(central, with_phone):
    async def scenario(phone, daemon):
        assert await first_reading(phone["2A6E"], b"\0\x80") == struct.pack("<h", 2500)
        assert await first_reading(phone["2AFB"], b"\xff" * 3) == (20000).to_bytes(3, "little")
        with pytest.raises(central.ATT_Error, match="INSUFFICIENT"):
            await phone.write(LEVEL, b"\xff\xff")

        await phone.pair(central.Keyboard(4711))
        notified = asyncio.Queue()
        await phone[LEVEL].subscribe(notified.put_nowait)
        await phone.write(LEVEL, b"\x34\x12")
        daemon.wait_for(0x1234)
        while await notified.get() != b"\x34\x12":
            pass
        for uuid, data in ((LEVEL, b"\1"), (MODE, b"\3"), ("2A6E", b"\0\0")):
            with pytest.raises(central.ATT_Error):
                await phone.write(uuid, data)

        await phone.connection.disconnect()
        await asyncio.sleep(0.5)
        daemon.wait_for(0x1234)  # it is the lamp's own look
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
def test_pairing_without_the_passkey_gives_no_control(central, with_phone, kind):
    async def scenario(phone, daemon):
        delegate = central.Keyboard(1) if kind == "wrong passkey" else central.PairingDelegate()
        with pytest.raises(central.ProtocolError):
            await phone.pair(delegate, sc="legacy" not in kind, mitm=False)
            await phone.write(LEVEL, b"\xff\xff")
        assert len(daemon.trace) == 1

    with_phone(scenario)


def test_a_missing_controller_stops_nothing(processes):
    daemon = processes.daemon(f"ble.transport=tcp-client:127.0.0.1:{free_port()}", "ble.passkey=1")
    daemon.wait_for_log("cannot be used")
    daemon.send(art_dmx(pairs(1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)
