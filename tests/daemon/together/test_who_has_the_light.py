import signal
import struct

import pytest

from lumend.daemon.remote.operations import Operations
from lumend.daemon.remote.status import status_of
from lumend.hal.errors import SensorError
from lumend.hal.sensors import simulated
from tests.daemon.test_rdm import GET, SET, Controller
from tests.support import calibrations, emitters
from tests.support.process import until
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, art_poll, capture, osc, pairs, sacn

FULL, DARK, LOOK = [65535] * 4, [0] * 4, [100, 20000, 300, 40000]
FADE = "failsafe.mode=fade"
OTHER = "10.0.0.9"
CANCEL_MERGE, FAIL_FULL, FAIL_SCENE, FAIL_RECORD, ARTNET, SACN = 1, 0x0A, 0x0B, 0x0C, 0x60, 0x70


def show_of(path, *timed_reds):
    path.write_bytes(capture((t, art_dmx(pairs(red, 5, 5, 5))) for t, red in timed_reds))
    return f"show.file={path}"


def reds(rig):
    return [round(levels[0] * 65535) for _, levels in rig.history]


@pytest.mark.parametrize("answers_after_s", [0, 2])
def test_a_start_above_the_cut_off_gives_no_light(monkeypatch, answers_after_s):
    def read(self, now):
        if now < answers_after_s:
            raise SensorError("has not answered")
        return 100.0

    monkeypatch.setattr(simulated.HeatSink, "read", read)
    rig = Rig("heat.sensor=mcp3008", "failsafe.power_on=[1]")
    rig.artnet(art_dmx(pairs(*FULL)))
    rig.wait(9)
    assert not any(any(levels) for _, levels in rig.history)


@pytest.mark.parametrize(("celsius", "share"), [(25, 1), (77.5, 0.525), (None, 0.1)])
def test_a_start_is_dark_until_the_sensor_answers_or_fails(monkeypatch, celsius, share):
    def read(self, now):
        if now < 1 or celsius is None:
            raise SensorError("has not answered")
        return celsius

    monkeypatch.setattr(simulated.HeatSink, "read", read)
    rig = Rig("heat.sensor=mcp3008")
    assert rig.artnet(art_dmx(pairs(*FULL))) == rig.wait(0.9) == DARK
    rig.wait(0.2 if celsius else 7)
    assert rig.levels == pytest.approx([share] * 4)
    assert max(levels[0] for _, levels in rig.history) == rig.levels[0]


@pytest.mark.parametrize("top_duty", [1, 0.5])
@pytest.mark.parametrize("limit", ["limits.current_a=0.35", "limits.power_w=5"])
def test_limits_go_by_the_current_that_was_measured(tmp_path, top_duty, limit):
    (tmp_path / "c.toml").write_text(calibrations.ideal(1.0, top_duty))
    rig = Rig(f"output.calibration={tmp_path / 'c.toml'}", limit)
    rig.artnet(art_dmx(pairs(65535, 0, 0, 0)))
    amps = rig.node.output.drive.duty[0] * 1.0
    most_a = 0.35 if "current" in limit else 5 / rig.node.config.strings[0].forward_v
    assert 0.95 * most_a < amps <= most_a


def test_a_show_that_is_missing_fades_and_returns_when_it_can(tmp_path):
    rig = Rig(show_of(tmp_path / "show", (0, 900)), FADE)
    rig.artnet(art_dmx(pairs(*FULL)))
    (tmp_path / "show").rename(tmp_path / "away")
    assert rig.wait(14) == DARK and "No such file" in rig.node.health.faults["show"]
    assert status_of(rig.node)["state"] == "failsafe"
    (tmp_path / "away").rename(tmp_path / "show")
    assert rig.wait(1.1)[0] == 900 and not rig.node.health.faults


@pytest.mark.parametrize("damage", [None, b"", b"hello"], ids=["gone", "emptied", "overwritten"])
def test_a_show_that_is_away_for_a_while_fades_and_returns(tmp_path, damage):
    path = tmp_path / "show"
    rig, data = Rig(show_of(path, (0, 60000), (0.3, 50000)), FADE), path.read_bytes()
    assert rig.wait(1)[0] >= 50000
    path.unlink() if damage is None else path.write_bytes(damage)
    assert rig.wait(6) == DARK
    path.write_bytes(data)
    assert rig.wait(1.1)[0] >= 50000


@pytest.mark.parametrize("step_s", [-1000, 10**8])
def test_a_show_whose_clock_was_set_while_it_was_recorded_loops(tmp_path, step_s):
    times = 0, 1, 2, 2 + step_s, 3 + step_s
    rig = Rig(show_of(tmp_path / "show", *zip(times, (1, 2, 3, 4, 5), strict=True)))
    rig.wait(9.14)
    assert reds(rig) == [0, *[1, 2, 3, 4, 5] * 3]


def test_a_change_of_settings_does_not_start_the_show_again(tmp_path):
    rig = Rig(show_of(tmp_path / "show", *((t, t + 1) for t in range(9))))
    assert rig.wait(4.5)[0] == 5
    rig.node.change({"merge.mode": "ltp", "artnet.rdm": False}, "a test")
    rig.wait(2)
    assert reds(rig) == list(range(8))


def test_daylight_control_that_is_turned_off_leaves_the_light_to_the_failsafe():
    rig = Rig("daylight.sensor=opt3001", "daylight.mode=harvest", FADE)
    assert rig.wait(20)[0] > 30000
    rig.node.change({"daylight.mode": "off"}, "a test")
    rig.node.flush()
    assert 0 < rig.wait(1)[0] < 30000 and rig.wait(2.1) == DARK


def test_a_failsafe_that_is_chosen_after_the_loss_is_carried_out():
    rig = Rig()
    rig.artnet(art_dmx(pairs(*LOOK)))
    assert rig.wait(60) == LOOK
    rig.artnet(art_address(0x09))
    assert rig.wait(3.1) == DARK


def test_each_layer_has_the_light_in_its_turn(tmp_path):
    rig = Rig(show_of(tmp_path / "show", (0, 900)), "failsafe.mode=level", "failsafe.level=0.2")
    ask, owners = Operations(rig.node).table, []
    rig.artnet(art_dmx(pairs(*LOOK)))
    ask["manual"]({"levels": [1, 0, 0, 0], "seconds": 5})
    rig.node.head.identify.pulse(2)
    for seconds in (1.5, 2, 4, 4, 6):
        if seconds == 6:
            (tmp_path / "show").unlink()
        owners.append((rig.wait(seconds)[0], status_of(rig.node)["owner"]))
    assert owners[0][1] == "identify"
    assert owners[1:] == [(65535, "faders"), (100, "consoles"), (900, "show"), (13107, "failsafe")]


def test_setting_the_power_on_scene_does_not_light_the_lamp():
    rig = Rig()
    rig.node.change({"failsafe.power_on": [1]}, "a test")
    rig.node.flush()
    assert rig.wait(9) == DARK and status_of(rig.node)["owner"] == "power-on"


def test_a_look_that_a_show_has_replaced_does_not_come_back(tmp_path):
    rig = Rig(show_of(tmp_path / "show", (0, 900)))
    rig.artnet(art_dmx(pairs(*FULL)))
    assert rig.wait(11) == [900, 5, 5, 5]
    assert rig.osc(osc("/lumend/red", "f", 0.2)) == [13107, 0, 0, 0]


@pytest.mark.parametrize("change", [{"dmx.address": 17}, {"dmx.personality": "rgbw8"}], ids=str)
def test_a_look_that_was_set_by_name_outlasts_a_new_patch(change):
    rig = Rig()
    before = rig.osc(osc("/lumend/rgb", "fff", 1, 0.2, 0))
    rig.node.change(change, "a test")
    rig.node.flush()
    assert rig.wait(1) == before == [65535, 13107, 0, 0] and len(rig.history) == 2


@pytest.mark.parametrize(("mode", "after"), [("hold", 13107), ("fade", 0)])
def test_a_phones_level_is_lost_when_that_phone_leaves_and_the_failsafe_follows(mode, after):
    rig = Rig(f"failsafe.mode={mode}")
    ask = Operations(rig.node).table
    ask["ble-level"]({"level": 0.2, "who": "the owner"})
    ask["ble-release"]({"who": "a passer-by"})
    rig.node.flush()
    assert rig.wait(60)[3] == 13107 and status_of(rig.node)["state"] == "live"
    ask["ble-release"]({"who": "the owner"})
    assert rig.wait(4)[3] == after and not rig.node.universe.sources


@pytest.mark.parametrize("override", ["dmx.personality=hsi16", "dmx.curve=tungsten"])
@pytest.mark.parametrize("how", ["faders", "scene"])
def test_a_tiny_level_on_one_string_is_lit_under_any_personality(override, how):
    levels = [0.5, 1e-6, 0, 0]
    rig = Rig(override, *[f"failsafe.power_on={levels}"] * (how == "scene"))
    if how == "faders":
        Operations(rig.node).table["manual"]({"levels": levels})
        rig.node.flush()
    assert [duty > 0 for duty in rig.node.output.drive.duty] == [True, True, False, False]


def test_an_edited_calibration_is_applied_at_the_reload_and_not_before(processes, tmp_path):
    (path := tmp_path / "c.toml").write_text(calibrations.ideal(0.7))
    daemon = processes.daemon(f"output.calibration={path}")
    daemon.send(art_dmx(pairs(16384, 0, 0, 0)))
    daemon.wait_for(16384, 0, 0, 0)
    path.write_text(calibrations.ideal(0.7, power=2))
    assert daemon.trace[-1]["duty"][0] == pytest.approx(0.25, abs=0.01)
    daemon.popen.send_signal(signal.SIGHUP)
    until(lambda: daemon.trace[-1]["duty"][0] == pytest.approx(0.5, abs=0.02), seconds=5)


def test_a_remote_change_does_not_read_a_half_edited_calibration(tmp_path):
    (path := tmp_path / "c.toml").write_text(calibrations.ideal(0.7))
    rig = Rig(f"output.calibration={path}")
    path.write_text("half-edited [")
    rig.node.change({"output.frequency_hz": 50000}, "a test")
    assert rig.node.output.calibration.timer.period_cycles == 1000


@pytest.mark.parametrize("by", ["ArtAddress", "RDM"])
def test_a_recorded_scene_outlasts_a_failsafe_of_one_level(by):
    desk = Controller()
    rig = desk.rig

    def failsafe():
        rig.artnet(art_dmx(pairs(*DARK)))
        return rig.wait(14)

    rig.artnet(art_dmx(pairs(*LOOK)))
    rig.artnet(art_address(FAIL_RECORD))
    if by == "RDM":
        rig.wait(1), rig.replies.clear()
        desk.ask(SET, 0x0141, struct.pack(">HHHB", 0, 0, 0xFFFF, 255))
        assert desk.ask(GET, 0x0141) == struct.pack(">HHHB", 0, 0, 0xFFFF, 255)
    else:
        rig.artnet(art_address(FAIL_FULL))
    assert failsafe() == FULL
    rig.artnet(art_poll())
    rig.wait(1)
    assert rig.replies.pop()[217] >> 6 == 0b10
    if by == "RDM":
        desk.ask(SET, 0x0141, struct.pack(">HHHB", 1, 0, 0xFFFF, 255))
    else:
        rig.artnet(art_address(FAIL_SCENE))
    assert failsafe() == LOOK


@pytest.mark.parametrize("had_rival", [False, True])
def test_a_cancelled_merge_keeps_out_no_console_that_comes_much_later(had_rival):
    rig = Rig()
    rig.artnet(art_dmx(pairs(5, 0, 0, 0)))
    if had_rival:
        rig.artnet(art_dmx(pairs(9, 9, 9, 9)), "10.0.0.7")
    rig.artnet(art_address(CANCEL_MERGE))
    for _ in range(28):
        assert rig.artnet(art_dmx(pairs(5, 0, 0, 0))) == rig.wait(1) == [5, 0, 0, 0]
    assert rig.artnet(art_dmx(pairs(0, 6, 0, 0)), OTHER) == [5, 6, 0, 0]


def test_selecting_a_protocol_shuts_the_other_out():
    rig = Rig()

    def both(sequence):
        rig.artnet(art_dmx(pairs(5, 0, 0, 0)))
        rig.sacn(sacn(pairs(0, 6, 0, 0), sequence=sequence))
        return rig.wait(2)

    assert both(1) == [5, 6, 0, 0]
    rig.artnet(art_address(ARTNET))
    assert both(2) == [5, 0, 0, 0] and list(status_of(rig.node)["universes"]) == ["Art-Net"]
    rig.artnet(art_address(SACN))
    assert both(3) == [0, 6, 0, 0]


def test_a_show_that_only_played_beneath_a_stand_alone_look_does_not_arm_the_failsafe(tmp_path):
    show = show_of(tmp_path / "show", (0, 9), (1, 9))
    rig = Rig("failsafe.mode=level", show, "standalone.look=1", "preset.1={intensity=0.25}")
    rig.wait(6)
    (tmp_path / "show").unlink()
    assert rig.wait(10) == [16384] * 4
    rig.node.change({"standalone.look": 2}, "a test")  # empty
    rig.node.flush()
    assert rig.wait(10) == DARK


@pytest.mark.parametrize("layer", ["stand-alone", "preset", "manual"])
def test_a_saved_white_takes_a_mix_that_the_worker_finishes_later(layer, tmp_path):
    white, jobs = {"cct": 3200.0}, []
    with_amber = emitters.board(tmp_path, (*emitters.RGB, "white", "amber"))
    at_once, later = Rig(with_amber), Rig(with_amber)
    later.node.jobs.worker.start = lambda job, done: jobs.append(lambda: done(job()))
    for rig in (at_once, later):
        rig.node.change({"preset.1": white, "standalone.look": 1}, "a test")
        if layer == "preset":
            rig.node.head.preset.show(1)
        elif layer == "manual":
            rig.node.head.manual.show(white)
        rig.node.flush()
        before = rig.levels
        rig.node.change({"colour.mix": "rendering"}, "a test")
        rig.node.flush()
    (finish,) = jobs
    finish()
    assert later.node.state == layer and later.levels == at_once.levels
    assert later.levels != pytest.approx(before, abs=0.01)
