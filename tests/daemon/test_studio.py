"""Strings and personalities as data; and the studio personalities' strobe, presets and control."""

import struct

import numpy as np
import pytest

from lumend.config import ConfigError, load_config
from lumend.daemon.cli.status_view import view_of
from lumend.daemon.remote.operations import Operations
from lumend.daemon.remote.status import status_of
from lumend.daemon.state.settings import Settings
from lumend.replay import Script, play
from tests.daemon.test_rdm import GET, SET, Controller
from tests.support import emitters
from tests.support.emitters import EIGHT
from tests.support.rig import Rig
from tests.support.wire import art_dmx, osc, pairs, sacn

STUDIO = "dmx.personality=studio8"
RED = 'preset.3={name="Red", levels={red=0.5}}'


def studio(intensity=255, cct=38, crossfade=0, rgb=(0, 0, 0), strobe=0, preset=0, control=0):
    return art_dmx(bytes([intensity, cct, 0, crossfade, *rgb, strobe, preset, control]))


def hold(rig, seconds, **slots):
    for _ in range(round(10 * seconds)):
        rig.artnet(studio(**slots))
        rig.wait(0.1)


@pytest.mark.parametrize("count", [1, 2, 5, 8])
def test_any_number_of_strings_has_a_fader_each_in_dmx_osc_rdm_and_the_status(tmp_path, count):
    names = ("mint", *EIGHT[1:])[:count]
    desk = Controller(emitters.board(tmp_path, names), "dmx.personality=direct16")
    rig, values = desk.rig, [1000 * (k + 1) for k in range(count)]
    assert rig.artnet(art_dmx(pairs(*values))) == values
    assert rig.osc(osc("/lumend/mint", "f", 1.0))[0] == 65535
    assert desk.ask(GET, 0x0121, pairs(1))[2:] == b"Mint fine"
    assert status_of(rig.node)["strings"] == names and view_of(status_of(rig.node))
    assert rig.node.output.backend.led_a()[0] == 0.5


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            ["output.backend=c2000", "c2000.device=/dev/null", "output.frequency_hz=5000"],
            "this backend has 4",
        ),
        (["output.backend=pwm", "output.wiring=enable"], "the DAC7564 has 4"),
    ],
)
def test_a_backend_refuses_more_strings_than_it_has(tmp_path, more, message):
    fitted = emitters.board(tmp_path, EIGHT[:5], lime='[iadj]\nconverter = "dac7564"\nmax_v = 1')
    with pytest.raises(ConfigError, match=f'{message} outputs.*"lime"'):
        Settings(None, [fitted, *more])


def test_released_personalities_keep_their_numbers_and_the_users_come_last():
    names = [
        p.name for p in load_config(None, ['personality.mine.slots=["intensity"]']).personalities
    ]
    assert names[:8] == [
        "rgbw16",
        "rgbw8",
        "full16",
        "hsi16",
        "cct16",
        "xy16",
        "dimmer16",
        "dimmer8",
    ]
    assert names[8:] == ["direct16", "direct8", "studio16", "studio8", "mine"]


def test_a_users_personality_may_have_its_bytes_anywhere():
    slots = '["blue.fine", "intensity", "unused", "Red", "blue", "red.fine", "strobe"]'
    desk = Controller(f"personality.par.slots={slots}", "dmx.personality=par", "dmx.address=3")
    assert desk.rig.artnet(art_dmx(bytes([9, 9, 1, 255, 77, 2, 3, 4, 0]))) == [0x0204, 0, 0x0301, 0]
    assert desk.rig.artnet(art_dmx(bytes([9, 9, 5, 255, 77, 6, 7]))) == [0x0204, 0, 0x0705, 0]
    info = list(struct.iter_unpack(">HBH", desk.ask(GET, 0x0120)))
    assert info[:4] == [(0, 1, 4), (1, 0, 1), (2, 0, 0xFFFF), (3, 0, 0x0205)] and info[5] == (
        5,
        1,
        3,
    )
    settings = {"personality.par.slots": ["red.fine", "unused", "red"], "dmx.personality": "par"}
    assert play(Script().set(red=0.3).wait(0.1), settings=settings)[-1].level[0] == pytest.approx(
        0.3, abs=1e-5
    )


@pytest.mark.parametrize(
    ("slots", "message"),
    [
        ('"intensity", "gren"', 'mean "green"'),
        ('"red", "red"', "twice"),
        ('"intensity", "red.fine"', "coarse byte"),
        ('"intensity", "strobe", "strobe.fine"', "no fine byte"),
        ('"cct"', "put the light out"),
        ('"intensity", "hue"', "go together"),
        ('"intensity", "cct", "red"', 'Add "crossfade"'),
        ('"intensity", "crossfade"', "needs a colour"),
        ('"intensity", "amber"', 'no "amber"'),
        ('"unused", ' * 41, "1 to 40"),
    ],
)
def test_a_personality_that_makes_no_sense_is_refused(slots, message):
    with pytest.raises(ConfigError, match=f"personality.mine.slots.*{message}"):
        load_config(None, [f"personality.mine.slots=[{slots}]"])


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ('personality.cct16.slots=["intensity"]', "built-in"),
        ("dmx.personality=studio61", 'mean "studio16"'),
        ("emitter.gren.flux_lm=9", 'mean "green"'),
        ("preset.21={cct=3000}", "1 to 20"),
        ("preset.1={kelvin=3000}", 'no "kelvin"'),
        ("preset.1={cct=3000, xy=[0.3, 0.3]}", "both cct and xy"),
        ("preset.1={levels={rde=1}}", 'mean "red"'),
        ("standalone.look={intensity=50}", "from 0 to 1"),
    ],
)
def test_mistakes_name_their_cause(override, message):
    with pytest.raises(ConfigError, match=message):
        load_config(None, [override])


def test_a_crossfade_to_four_faders_as_other_makers_have_it():
    slots = '["intensity", "cct", "tint", "crossfade", "red", "green", "blue", "white"]'
    rig, plain = Rig(f"personality.panel.slots={slots}", "dmx.personality=panel"), Rig(STUDIO)
    assert rig.artnet(art_dmx(bytes([255, 38, 128, 0, 1, 2, 3, 4]))) == plain.artnet(studio())
    assert rig.artnet(art_dmx(bytes([255, 38, 128, 255, 1, 2, 3, 4]))) == [257, 514, 771, 1028]


def flashes(value, *overrides):
    rig = Rig(STUDIO, *overrides)
    rig.artnet(art_dmx(bytes(rig.node.config.dmx.address - 1) + studio(strobe=value)[18:]))
    rig.wait(8)
    times, levels = (
        np.array(column) for column in zip(*((t, max(v)) for t, v in rig.history[1:]), strict=True)
    )
    return times[levels > 0.9999], levels


def test_the_strobes_ranges():
    assert np.diff(flashes(16)[0]) == pytest.approx(1) and np.diff(flashes(79)[0]) == pytest.approx(
        0.04
    )
    gaps, others = (np.diff(flashes(159, f"dmx.address={address}")[0]) for address in (1, 11))
    assert (
        gaps.mean() == pytest.approx(1 / 15, rel=0.1)
        and gaps.std() > 0.015
        and gaps[0] != others[0]
    )
    _, levels = flashes(176)
    assert levels.min() < 1e-6 and np.abs(np.diff(levels)).max() < 0.01
    for unused in (0, 15, 80, 95, 160, 240, 255):
        assert list(flashes(unused)[1]) == [1]


def test_the_preset_slot_is_mastered_by_the_intensity_and_an_empty_one_changes_nothing():
    rig = Rig(STUDIO, RED)
    plain = rig.artnet(studio())
    assert rig.artnet(studio(preset=30)) == [32768, 0, 0, 0]
    assert rig.artnet(studio(51, preset=39)) == [6554, 0, 0, 0]
    assert rig.artnet(studio(preset=40)) == rig.artnet(studio(preset=255)) == plain


@pytest.mark.parametrize(
    ("slots", "kind"),
    [({}, "cct"), ({"crossfade": 255, "rgb": (200, 90, 0)}, "xy"), ({"crossfade": 99}, "levels")],
)
def test_each_way_of_storing_gives_back_the_same_light_after_a_restart(slots, kind):
    keys = [STUDIO, "dmx.smoothing=off", "dmx.curve=square", "node.device_id=0x1234"]
    settings, desk = Settings(None, keys), Controller()
    settings.open_store()
    rig = desk.rig = Rig(settings=settings)
    hold(rig, 3.2, intensity=99, control=205, **slots)
    look = rig.values
    assert desk.ask(SET, 0x1030, pairs(1)) == b""
    rig.osc(osc("/lumend/store", "i", 2))
    Operations(rig.node).table["store"]({"number": 3, "name": "Act 1"})
    assert all(kind in rig.node.config.presets[number] for number in (1, 2, 3, 20))
    settings.store.close()

    settings = Settings(None, [*keys, "dmx.personality=rgbw16", "dmx.curve=linear"])
    settings.open_store()
    rig = desk.rig = Rig(settings=settings)
    assert desk.ask(SET, 0x1031, pairs(20) + b"\xff") == b"" and rig.values == look
    assert desk.ask(GET, 0x1031) == pairs(20) + b"\xff"
    assert rig.osc(osc("/lumend/recall", "i", 0)) == [0] * 4
    assert rig.osc(osc("/lumend/recall", "i", 1)) == look
    assert desk.ask(SET, 0x1031, pairs(9) + b"\xff") == 6 and rig.values == look
    assert rig.node.config.presets[3]["name"] == "Act 1"


def test_a_recalled_preset_yields_when_a_console_comes_or_moves_and_obeys_heat():
    rig = Rig(RED, "failsafe.mode=fade")
    rig.osc(osc("/lumend/recall", "i", 3))
    assert rig.wait(100) == [32768, 0, 0, 0] and rig.node.state == "preset"
    assert rig.artnet(art_dmx(pairs(0, 7, 0, 0))) == [0, 7, 0, 0]
    rig.osc(osc("/lumend/recall", "i", 3))
    assert rig.artnet(art_dmx(pairs(0, 7, 0, 0))) == [32768, 0, 0, 0]
    assert rig.sacn(sacn(pairs(0, 0, 9, 0))) == [0, 7, 9, 0] and rig.node.state == "live"
    hot = Rig(RED, "heat.sensor=mcp3008", "sim.ambient_c=99")
    assert hot.osc(osc("/lumend/recall", "i", 3)) == [0] * 4


def test_the_stand_alone_look_lights_at_once_yields_comes_back_and_goes_out_when_taken_away():
    rig = Rig(RED, "standalone.look=3", "failsafe.mode=hold")
    assert rig.values == [32768, 0, 0, 0] and rig.node.state == "stand-alone"
    assert rig.artnet(art_dmx(pairs(0, 65535, 0, 0))) == [0, 65535, 0, 0]
    assert all(rig.wait(11.5)[:2]) and rig.wait(2) == [32768, 0, 0, 0]
    rig.node.change({"standalone.look": 4}, "a test")
    rig.node.flush()
    assert rig.wait(5) == [0] * 4


@pytest.mark.parametrize(
    ("value", "key", "wanted"),
    [(15, "dmx.curve", "square"), (54, "dmx.smoothing", 100), (75, "colour.output", "constant")],
)
def test_a_control_value_acts_once_after_three_seconds(value, key, wanted):
    rig = Rig(STUDIO)
    before = rig.node.config.get(key)
    hold(rig, 2.9, control=value)
    hold(rig, 0.1)
    hold(rig, 2.9, control=value)
    assert rig.node.config.get(key) == before
    hold(rig, 0.3, control=value)
    assert rig.node.config.get(key) == wanted
    rig.node.change({key: before}, "the panel")
    hold(rig, 9, control=value)
    assert rig.node.config.get(key) == before


@pytest.mark.parametrize("step_s", [0.1, 0.7, 2.9, 3.1, 12])
def test_a_fade_through_the_control_slot_does_nothing(step_s):
    rig = Rig(STUDIO)
    before = rig.node.config
    for value in range(120):
        for _ in range(2):
            rig.artnet(studio(control=value))
            rig.wait(step_s / 2)
    rig.wait(30)  # and the cable is pulled
    assert rig.node.config is before


def test_a_lock_and_a_new_patch_stop_the_control_slot():
    rig = Rig(STUDIO, "node.locked=true")
    hold(rig, 4, control=15)
    rig.osc(osc("/lumend/store", "i", 1))
    assert rig.node.config.dmx.curve == "linear" and not rig.node.config.presets
    rig = Rig()
    hold(rig, 1, control=15)
    rig.node.change({"dmx.personality": "studio8"}, "RDM")
    hold(rig, 9, control=15)
    assert rig.node.config.dmx.curve == "linear"
