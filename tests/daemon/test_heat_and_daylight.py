"""The closed loops, on the twins of the heat sink and the room."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from lumend.hal.errors import SensorError
from lumend.hal.sensors import simulated
from tests.daemon.test_rdm import GET, Controller
from tests.support.process import lumend, sets
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, pairs

HOT = "output.board=tida-01095", "output.method=analog", "heat.sensor=mcp3008"
ROOM = "output.board=tida-01095", "daylight.sensor=opt3001"
HARVEST = *ROOM, "daylight.mode=harvest"


def simulate(rig, **values):
    rig.node.configure(replace(rig.node.config, sim=replace(rig.node.config.sim, **values)))


def watch(rig, seconds, read, step_s=0.2):
    return np.array([(rig.wait(step_s), read())[1] for _ in range(round(seconds / step_s))])


def force(monkeypatch, sensor, reading):
    def read(self, now):
        if reading is None:
            raise SensorError("is unplugged")
        return reading

    monkeypatch.setattr(sensor, "read", read)


@pytest.mark.parametrize("cooling", [0.2, 0.1, 0.03])
def test_with_cooling_lost_the_heat_sink_stays_under_its_limit_without_hunting(cooling):
    rig = Rig(*HOT)
    rig.artnet(art_dmx(pairs(65535)))
    assert rig.wait(300) == [65535] and rig.node.health.temperature_c == pytest.approx(42, abs=1)
    simulate(rig, cooling=cooling)
    celsius, level = watch(rig, 900, lambda: (rig.node.health.temperature_c, rig.levels[0]), 1).T
    assert 70 < celsius.max() < 85 and level.min() > 0.1
    assert np.diff(level).clip(0).sum() < 0.02 and np.ptp(level[-100:]) < 0.001
    steps = np.diff([levels[0] for _, levels in rig.history[1:]])
    assert np.abs(steps).max() < 0.001


def test_foldback_keeps_the_hue_and_outranks_identify(monkeypatch):
    force(monkeypatch, simulated.HeatSink, 77.5)
    rig = Rig("heat.sensor=mcp3008")
    rig.artnet(art_dmx(pairs(65535, 13107, 0, 26214)))
    rig.wait(5)
    assert rig.levels == pytest.approx([0.525, 0.105, 0, 0.21])
    rig.artnet(art_address(0x04))
    assert watch(rig, 2, lambda: max(rig.levels), 0.05).max() <= 0.5 * 0.525


def test_the_cut_off_has_hysteresis(monkeypatch):
    rig, shown = Rig(*HOT), []
    rig.artnet(art_dmx(pairs(65535)))
    for celsius in (84, 86, 80, 71, 69):
        force(monkeypatch, simulated.HeatSink, celsius)
        shown.append(rig.wait(20)[0] > 0)
    assert shown == [True, False, False, False, True] and rig.levels == [1]


def test_a_failed_sensor_counts_as_hot_but_a_glitch_does_not(monkeypatch):
    rig = Rig(*HOT)
    rig.artnet(art_dmx(pairs(65535)))
    shown = []
    for celsius, seconds in ((None, 1), (30, 1), (None, 9), (30, 20), (99, 20), (None, 20)):
        force(monkeypatch, simulated.HeatSink, celsius)
        rig.wait(seconds)
        shown += rig.levels
    assert shown == [1, 1, 0.1, 1, 0, 0] and "unplugged" in rig.node.health.faults["heat"]


@pytest.mark.parametrize("lamp_lux", [600, 1000, 2000])
@pytest.mark.parametrize("method", ["pwm", "analog"])
def test_after_a_step_in_daylight_the_room_is_back_in_10_s_with_no_oscillation(lamp_lux, method):
    rig = Rig(*HARVEST, f"sim.lamp_lux={lamp_lux}", f"output.method={method}")
    for daylight_lux in (0, 300, 450, 0, 5000, 100):
        simulate(rig, daylight_lux=daylight_lux)
        lux, level = watch(rig, 20, lambda: (rig.node.health.lux, rig.levels[0])).T
        assert lux[49:] == pytest.approx(max(500, daylight_lux), rel=0.05)
        assert np.abs(np.diff(level)).sum() == pytest.approx(abs(level[-1] - level[0]), abs=0.01)


def test_a_lamp_far_brighter_than_configured_still_settles():
    rig = Rig(*HARVEST, "sim.lamp_lux=20000")
    assert watch(rig, 30, lambda: rig.node.health.lux)[-50:] == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize("reading", [0, None], ids=["covered", "unplugged"])
@pytest.mark.parametrize("daylight_lux", [0, 2000])
def test_a_bad_light_sensor_gives_the_night_level_and_recovers(monkeypatch, reading, daylight_lux):
    rig = Rig(*HARVEST, f"sim.daylight_lux={daylight_lux}")
    before = rig.wait(20)
    with monkeypatch.context() as patch:
        force(patch, simulated.Room, reading)
        levels = watch(rig, 60, lambda: rig.levels[0])
    assert levels.max() < 0.52 and levels[-1] == 0.5 and "daylight" in rig.node.health.faults
    assert rig.wait(20) == pytest.approx(before, rel=0.03) and not rig.node.health.faults


def test_constant_lumen_makes_up_for_ageing_within_bounds():
    rig = Rig(*ROOM, "daylight.mode=constant", "sim.lamp_lux=800")
    rig.wait(120)
    assert rig.node.health.lux == pytest.approx(500, rel=0.02)
    simulate(rig, lamp_lux=400)
    rig.wait(120)
    assert rig.levels == [0.75]


def test_a_console_overrides_the_loop_until_it_is_gone():
    rig = Rig(*HARVEST)
    rig.wait(10)
    assert rig.artnet(art_dmx(pairs(0))) == rig.wait(9) == [0]
    rig.wait(10)
    assert rig.node.health.lux == pytest.approx(500, rel=0.05)


def test_sensors_show_in_rdm():
    desk = Controller(*HOT, "daylight.sensor=opt3001", "sim.daylight_lux=1230")
    kinds = [desk.ask(GET, 0x0200, bytes([number]))[1:4] for number in (1, 2)]
    values = [struct.unpack(">xh6x", desk.ask(GET, 0x0201, bytes([n])))[0] for n in (1, 2)]
    assert kinds == [b"\0\1\1", b"\x18\x1a\x11"] and values == [250, 123]


def test_calibrate_reads_the_sensor_and_heat_stops_the_bench(tmp_path):
    own = sets(*ROOM, "output.method=hybrid", "sim.daylight_lux=0.5")
    result = lumend("calibrate", "--meter", "sensor", "--out", tmp_path / "c.toml", *own)
    assert result.stdout.count("0.0% from the model") == 2
    result = lumend("bench-test", "--duty", "1", "--seconds", "5", *sets(*HOT, "sim.ambient_c=90"))
    assert result.returncode == 1 and "90 °C" in result.stderr
