"""Mixing, with any emitters. colour-science, SciPy and real spectra are the judges."""

import itertools

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from bench import colour as judge
from lumend.config import ConfigError, load_config
from lumend.daemon.fixture.colour import Mixer, xyz_of
from lumend.daemon.fixture.palette import mixer_of
from lumend.hal.colour import spectra
from lumend.replay import Script, play
from tests.support import emitters
from tests.support.emitters import EIGHT, RGB, SETS, colour, off, white
from tests.support.rig import Rig
from tests.support.wire import art_dmx, pairs


def kelvin_value(kelvin):
    return round((kelvin - 2000) / 8000 * 65535)


def light(rig):
    """From the strings' own figures, at the levels that are shown."""
    return np.array(rig.levels) @ [xyz_of(*s.xy, s.flux_lm) for s in rig.node.config.strings]


@pytest.mark.parametrize(("file", "names"), SETS)
def test_real_emitters_hit_their_colours_at_the_optimum_and_hold_their_flux(tmp_path, file, names):
    lamp = judge.Lamp(tmp_path, file, names)
    error, share = judge.accuracy(lamp, 4)
    assert error < 0.001 and 0.99 < share < 1.01
    assert judge.unsteadiness(lamp, "constant", 9) < 0.01 < judge.unsteadiness(lamp, "brightest", 3)


@pytest.mark.parametrize(("number", "kelvin", "least"), [(1, 5600, 86), (4, 3200, 90)])
def test_the_best_rendering_on_the_lz7(tmp_path, number, kelvin, least):
    lamp = judge.Lamp(tmp_path, *SETS[number])
    assert (
        lamp.set("colour.mix=brightest").ra(kelvin)
        < least
        <= lamp.set("colour.mix=rendering").ra(kelvin)
    )


@pytest.fixture(scope="module")
def eight(tmp_path_factory):
    strings = load_config(None, [emitters.board(tmp_path_factory.mktemp("b"), EIGHT)]).strings
    return np.array([xyz_of(*s.xy, s.flux_lm) for s in strings]), {
        m: Mixer(strings, m) for m in judge.MIXES
    }


@given(st.lists(st.floats(0.01, 1), min_size=8, max_size=8))
def test_eight_emitters_make_any_colour_that_they_can(eight, levels):
    xyz, mixers = eight
    xy = colour.XYZ_to_xy(levels @ xyz)
    for mixer in mixers.values():
        assert off(mixer.of_xy(*xy) @ xyz, xy) < 1e-5
    rows = [xyz[:, k] - xy[k] * xyz.sum(axis=1) for k in (0, 1)]
    best = -scipy.optimize.linprog(-xyz[:, 1], A_eq=rows, b_eq=[0, 0], bounds=(0, 1)).fun
    assert mixers["brightest"].of_xy(*xy) @ xyz[:, 1] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("mix", judge.MIXES)
def test_the_mix_moves_continuously_in_and_out_of_the_gamut(eight, mix):
    mixer = eight[1][mix]
    for turn in (0, 0.7, 1.9, 2.6):

        def largest(count, turn=turn):
            line = np.linspace(-0.4, 0.4, count)[:, None] * (np.cos(turn), np.sin(turn)) + (
                0.35,
                0.36,
            )
            levels = np.array([mixer.of_xy(x, y) for x, y in line.tolist()])
            assert levels.min() >= 0 and levels.max(axis=1) == pytest.approx(1, abs=1e-3)
            return np.abs(np.diff(levels, axis=0)).max()

        assert largest(8000) < min(largest(1000) / 2, 0.15)  # a jump would not shrink


def test_two_like_whites_share_the_work_and_a_string_of_no_known_colour_is_left_out(tmp_path):
    fitted = emitters.board(tmp_path, (*RGB, "white", "twin", "uv"), twin="xy = [0.313, 0.329]")
    rig = Rig(fitted, "dmx.personality=cct16")
    rig.artnet(art_dmx(pairs(65535, kelvin_value(5600), 0)))
    assert rig.levels[3:] == [1, 1, 0] and off(light(rig), white(5600)) < 0.001


def test_colour_needs_no_particular_names(tmp_path):
    more = {"r": "xy = [0.69, 0.3]", "g": "xy = [0.2, 0.7]", "b": "xy = [0.14, 0.05]"}
    rig = Rig(emitters.board(tmp_path, more, **more), "dmx.personality=hsi16", "dmx.curve=tungsten")
    rig.artnet(art_dmx(pairs(21845, 65535, 65535)))
    assert rig.wait(1) == [0, 65535, 0]


@pytest.mark.parametrize("names", [("warm", "cool"), ("amber", "warm", "cool")])
def test_whites_give_colour_temperature_at_a_steady_flux(tmp_path, names):
    rig, lumens = Rig(emitters.board(tmp_path, names), "colour.output=constant"), []
    assert [p.name for p in rig.node.config.personalities] == [
        "dimmer16",
        "dimmer8",
        "cct16",
        "direct16",
        "direct8",
    ]
    for kelvin in range(2800, 6500, 300):
        rig.artnet(art_dmx(pairs(65535, kelvin_value(kelvin), 60000)))
        uv = colour.xy_to_UCS_uv(colour.XYZ_to_xy(light(rig)))
        assert colour.uv_to_CCT(uv)[0] == pytest.approx(kelvin, rel=0.005)
        lumens.append(light(rig)[1])
    assert lumens == pytest.approx([lumens[0]] * len(lumens))
    for value, lit in ((0, 0), (65535, -1)):  # beyond its own whites, the nearest
        rig.artnet(art_dmx(pairs(65535, value, 0)))
        assert rig.levels[lit] > 0.4 and (lit == 0 or sum(rig.levels) == rig.levels[lit])


def test_the_twin_keeps_its_flux_across_colour_temperature_only_if_asked():
    script = Script().set(intensity=0.5, cct=0.225).wait(0.1).set(cct=0.5625).wait(0.1)
    for output, share in (("brightest", 0.55), ("constant", 1)):
        trace = play(script, settings={"dmx.personality": "cct16", "colour.output": output})
        lumens = trace.at(0.05).lm, trace.at(0.19).lm
        assert min(lumens) / max(lumens) == pytest.approx(share, abs=0.1 if share < 1 else 0.015)


def test_constant_flux_holds_under_a_power_limit():
    rig, lumens = Rig("dmx.personality=cct16", "colour.output=constant", "limits.power_w=12"), []
    for kelvin, tint in itertools.product((2700, 4000, 6500), (1, 32768, 65535)):
        rig.artnet(art_dmx(pairs(65535, kelvin_value(kelvin), tint)))
        assert rig.node.output.limits.power_w(rig.levels) <= 12.001
        lumens.append(rig.node.output.backend.readings()["lm"])
    assert min(lumens) > 0.98 * max(lumens)  # the twin is not quite what TI measured


@pytest.mark.parametrize(
    ("space", "name"),
    [("rec709", "ITU-R BT.709"), ("rec2020", "ITU-R BT.2020"), ("e1.54", "PLASA ANSI E1.54")],
)
def test_studio_colours_are_linear_values_in_a_standard_space(tmp_path, space, name):
    rig = Rig(
        emitters.board(tmp_path, (*RGB, "white")),
        "dmx.personality=studio16",
        f"colour.space={space}",
    )

    def show(crossfade, *rgb):
        rig.artnet(art_dmx(pairs(65535, kelvin_value(3200), 0, crossfade, *rgb) + bytes(3)))
        return light(rig)

    wanted = colour.XYZ_to_xy(colour.RGB_COLOURSPACES[name].matrix_RGB_to_XYZ @ (6, 3, 2))
    full, tungsten = show(65535, 60000, 30000, 20000), show(0, 60000, 30000, 20000)
    assert off(full, wanted) < 2e-4 and off(tungsten, white(3200)) < 3e-4
    assert show(65535, 30000, 15000, 10000) == pytest.approx(full / 2)
    assert show(16384, 60000, 30000, 20000) == pytest.approx(0.75 * tungsten + full / 4, rel=1e-4)
    assert not show(65535, 0, 0, 0).any()


def test_a_trim_matches_one_fixtures_white_to_anothers(tmp_path):
    plain, trimmed = (
        Rig(emitters.board(tmp_path, (*RGB, "white")), "dmx.personality=cct16", *more)
        for more in ((), ("colour.trim=[0.004, -0.006]", "colour.gain=0.9"))
    )
    for rig in (plain, trimmed):
        rig.artnet(art_dmx(pairs(65535, kelvin_value(5600), 0)))
    moved = colour.XYZ_to_xy(light(trimmed)) - colour.XYZ_to_xy(light(plain))
    assert moved == pytest.approx((0.004, -0.006)) and max(trimmed.levels) == 0.9


@pytest.mark.parametrize("more", ["output.method=analog", "dmx.curve=square"])
def test_a_warm_white_fades_out_as_white(more):
    rig = Rig("dmx.personality=cct16", more)
    for value in (3000, 1000, 300, 100, 10, 1):
        rig.artnet(art_dmx(pairs(value, kelvin_value(3200), 0)))
        twin = rig.node.output.backend.readings()
        assert twin["lm"] and off(colour.xy_to_XYZ(twin["xy"]), white(3200)) < 0.04


def test_full16_has_its_curve_on_the_intensity_alone():
    rig = Rig("dmx.personality=full16", "dmx.curve=square")
    rig.artnet(art_dmx(pairs(65535, 0, 32768, 0, 0) + bytes(1)))
    assert rig.levels[1] == pytest.approx(0.5, abs=1e-4)


def test_the_best_rendering_is_worked_out_off_the_loop_and_the_light_waits_for_it():
    rig, jobs = Rig("dmx.personality=cct16"), []
    before = rig.artnet(art_dmx(pairs(65535, kelvin_value(5600), 0)))
    rig.node.jobs.worker.start = lambda job, done: jobs.append((job, done))
    rig.node.change({"colour.mix": "rendering"}, "a test")
    rig.node.flush()
    assert rig.values == before
    for job, done in jobs:
        done(job())
    assert rig.values != before and off(light(rig), white(5600)) < 0.003


def test_the_cies_tables_and_the_model_spectra(tmp_path):
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][np.arange(380, 781, 5)]
    assert pytest.approx(observer, abs=1e-6) == np.array([spectra.cie()[axis] for axis in "xyz"]).T
    for string in load_config(None, [emitters.board(tmp_path, EIGHT)]).strings:
        xyz = np.array(spectra.spectrum_of(string)) @ observer
        assert off(xyz, string.xy) < (1e-4 if string.name in ("warm", "cool") else 0.02)
        assert xyz[1] == pytest.approx(string.flux_lm, rel=1e-4)


def test_emitters_that_cannot_mix_are_refused():
    config = load_config(None, ["emitter.green.xy=[0.4215, 0.167]"])
    with pytest.raises(ConfigError, match=r"emitter.green.xy.*cannot mix"):
        mixer_of(config, [1] * 4)
