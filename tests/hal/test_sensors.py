import errno
import threading
import time

import gpiozero
import pytest
from gpiozero.pins.mock import MockFactory, MockSPIDevice

from lumend.config import load_config
from lumend.hal.errors import SensorError
from lumend.hal.sensors import gauge
from lumend.hal.sensors.lmt84 import OnAdc, celsius_of
from lumend.hal.sensors.opt3001 import Opt3001, lux_of
from tests.support import needs
from tests.support.kernel import refuse
from tests.support.measurements import table
from tests.support.process import until


class Mcp3008(MockSPIDevice):
    """After a start bit, a mode bit and the channel, it sends two idle bits and ten of data."""

    def __init__(self, volts):
        super().__init__(11, 10, 9, 7)
        self.volts = volts

    def on_start(self):
        super().on_start()
        self._answered = False

    def on_bit(self):
        bits = "".join(str(int(bit)) for bit in self.rx_buf).lstrip("0")
        if len(bits) == 5 and not self._answered:
            assert bits[1] == "1", "a differential conversion"
            self._answered = True
            self.tx_word(round(self.volts[int(bits[2:], 2)] / 3.3 * 1024), 12)


class Bus:
    """An OPT3001 at 0x44. It powers up shut down, and reading its configuration clears "ready"."""

    def __init__(self):
        self.plugged, self.result, self.device_id = True, 0x4CB1, 0x3001
        self.power_up()

    def power_up(self):
        self.configuration, self.converted, self._ready_at = 0xC810, 0, float("inf")

    def read_i2c_block_data(self, address, register, length):
        if not self.plugged or address != 0x44:
            refuse(errno.EREMOTEIO)
        assert length == 2
        if ready := register == 1 and time.monotonic() >= self._ready_at:
            self.converted, self._ready_at = self.result, time.monotonic() + 0.1
        words = {0: self.converted, 1: self.configuration | ready << 7}
        return list((words | {0x7E: 0x5449, 0x7F: self.device_id})[register].to_bytes(2, "big"))

    def write_i2c_block_data(self, address, register, data):
        assert (address, register, len(data)) == (0x44, 1, 2) and data[0] >> 4 <= 0xC
        self.configuration = int.from_bytes(data, "big")
        if self.configuration >> 10 & 1:
            self._ready_at = time.monotonic() + (0.8 if self.configuration >> 11 & 1 else 0.1)


@pytest.fixture
def bus(monkeypatch):
    needs.linux()
    import smbus2

    made = Bus()
    assert {"read_i2c_block_data", "write_i2c_block_data"} <= set(dir(smbus2.SMBus))
    monkeypatch.setattr(smbus2, "SMBus", lambda number: made)
    return made


def test_the_designs_worked_examples():
    assert lux_of(0x4CB1) == 519.84 and celsius_of(0.812) == pytest.approx(41, abs=0.5)


def test_the_designs_lux_and_temperature_tables():
    for row in table("lux"):
        assert round(lux_of(int(row["opt3001_hex"], 16))) == int(row["lux"])
    for row in table("lmt84"):
        wanted = float(row["temperature_c"])
        assert celsius_of(float(row["sensor_v"])) == pytest.approx(wanted, abs=0.2)


@pytest.mark.filterwarnings("ignore")
def test_an_lmt84_through_gpiozero(monkeypatch):
    monkeypatch.setattr(gpiozero.Device, "pin_factory", MockFactory())
    sensor = OnAdc(load_config(None, ["heat.sensor=mcp3008", "heat.channel=5"]).heat)
    with Mcp3008({5: 0.813}) as adc:
        assert sensor.read(0) == pytest.approx(40.41, abs=0.6)
        for adc.volts[5], words in ((0, "shorted"), (3.29, "open")):
            with pytest.raises(SensorError, match=words):
                sensor.read(0)
    sensor.close()


def test_an_opt3001_is_set_up_again_after_being_unplugged(bus):
    sensor = Opt3001(1, 0x44)
    assert sensor.read(0) == 519.84
    bus.plugged = False
    with pytest.raises(SensorError, match=r"0x44 on /dev/i2c-1.*wires"):
        sensor.read(0)
    bus.power_up()
    bus.plugged, bus.result = True, 0xBBEA
    assert sensor.read(0) == 62464


def test_another_chip_at_its_address_is_never_written_to(bus):
    bus.device_id = 0x1234
    with pytest.raises(SensorError, match="not an OPT3001"):
        Opt3001(1, 0x44).read(0)
    assert bus.configuration == 0xC810


def test_a_bus_that_hangs_holds_up_only_its_own_thread(monkeypatch):
    monkeypatch.setattr(gauge, "STALE_S", 0.3)
    flowing = threading.Event()

    class Hanging(gauge.Sensor):
        def read(self, now):
            return flowing.wait() and 25.0

    flowing.set()
    watched = gauge.Gauge(gauge.Background(Hanging()))
    until(lambda: watched.poll(0) == 25)
    flowing.clear()
    until(lambda: watched.poll(0) is None)
    assert watched.failure is None
    assert watched.poll(3) is None and "silent" in watched.failure
    watched.close()
    flowing.set()
