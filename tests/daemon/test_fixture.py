import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumend.config import load_config
from lumend.config.personalities import PERSONALITIES
from lumend.daemon.fixture.colour import Mixer, white_xy
from lumend.daemon.fixture.curves import CURVES
from tests.support.emitters import colour
from tests.support.rig import Rig
from tests.support.wire import art_dmx, pairs

STRINGS = load_config().strings
WHITE_AT = {3200: 9830, 5600: 29491}


def xy_of(levels):
    emitters = [colour.xyY_to_XYZ([*string.xy, string.flux_lm]) for string in STRINGS]
    return colour.XYZ_to_xy(np.array(levels) @ emitters)


def cct_of(xy):
    return colour.uv_to_CCT(colour.xy_to_UCS_uv(xy), method="Ohno 2013")


def show(rig, *values):
    rig.artnet(art_dmx(pairs(*values)))
    return rig.levels


@pytest.mark.parametrize("name", CURVES)
def test_curves_rise_from_dark_to_full(name):
    lights = [CURVES[name](value / 65535) for value in range(65536)]
    assert lights[0] == 0 and lights[-1] == 1 and (np.diff(lights) > 0).all()


def test_the_cie_curve_is_the_inverse_of_lightness():
    positions = np.linspace(0, 1, 101)
    wanted = colour.colorimetry.luminance_CIE1976(100 * positions) / 100
    assert list(map(CURVES["cie"], positions)) == pytest.approx(wanted)


@pytest.mark.parametrize("kelvin", [2000, 3200, 5600, 10000])
@pytest.mark.parametrize("duv", [-0.02, 0, 0.01])
def test_whites_agree_with_colour_science(kelvin, duv):
    wanted = colour.CCT_to_uv([kelvin, duv], method="Ohno 2013")
    assert np.linalg.norm(colour.xy_to_UCS_uv(white_xy(kelvin, duv)) - wanted) < 0.0004


@given(weights=st.tuples(*[st.floats(0.01, 1)] * 3))
def test_a_colour_in_gamut_is_exact_and_uses_white_as_far_as_it_goes(weights):
    wanted = xy_of([*weights, 0])
    levels = Mixer(STRINGS).of_xy(*wanted)
    assert xy_of(levels) == pytest.approx(wanted, abs=1e-7)
    assert min(levels[:3]) == 0 and max(levels) == 1


@pytest.mark.parametrize("xy", [(0.05, 0.5), (0.73, 0.26), (0.1, 0.8), (0.3, 0.02)])
def test_a_colour_out_of_gamut_comes_in_along_its_hue(xy):
    levels, white = Mixer(STRINGS).of_xy(*xy), np.array(STRINGS[3].xy)
    angles = [np.arctan2(*(point - white)) for point in (xy_of(levels), np.array(xy))]
    assert angles[0] == pytest.approx(angles[1]) and levels[3] == min(levels[:3]) == 0


@pytest.mark.parametrize("kelvin", WHITE_AT)
@pytest.mark.parametrize(("tint", "duv"), [(0, 0), (32768, 0), (49151, 0.01), (1, -0.02)])
def test_cct16(kelvin, tint, duv):
    rig = Rig("dmx.personality=cct16", "output.calibration=none")
    found = cct_of(xy_of(show(rig, 30000, WHITE_AT[kelvin], tint)))
    assert found[0] == pytest.approx(kelvin, rel=0.01)
    assert found[1] == pytest.approx(duv, abs=0.0004)


def test_xy16_hsi16_and_the_dimmers():
    rig = Rig("dmx.personality=xy16", "output.calibration=none")
    assert xy_of(show(rig, 65535, 32768, 24576)) == pytest.approx([0.4, 0.3], abs=1e-4)
    rig = Rig("dmx.personality=hsi16")
    assert show(rig, 21845, 65535, 13107) == pytest.approx([0, 0.2, 0, 0])
    assert show(rig, 21845, 0, 65535) == [0, 0, 0, 1]
    assert show(Rig("dmx.personality=dimmer16", "dmx.curve=square"), 13107) == pytest.approx(
        [0.04] * 4
    )
    assert show(Rig("dmx.personality=dimmer8"), 0x33FF) == [0.2] * 4


@pytest.mark.parametrize("name", PERSONALITIES)
@given(slots=st.binary(min_size=12, max_size=12), curve=st.sampled_from(list(CURVES)))
def test_any_slots_give_levels_in_range_and_zeros_are_dark(name, slots, curve):
    rig = Rig(f"dmx.personality={name}", f"dmx.curve={curve}", "output.calibration=none")
    rig.artnet(art_dmx(slots))
    rig.wait(0.05)
    rig.artnet(art_dmx(bytes(12)))
    assert rig.wait(0.9) == [0] * 4
    assert all(0 <= level <= 1 for _, levels in rig.history for level in levels)


@pytest.mark.parametrize(("strobe", "flashes"), [(0, 1), (15, 1), (16, 2), (255, 50)])
def test_full16_strobes(strobe, flashes):
    rig = Rig("dmx.personality=full16")
    rig.artnet(art_dmx(pairs(13107, 65535, 0, 0, 0) + bytes([strobe])))
    rig.wait(1.99)
    assert [levels for _, levels in rig.history if any(levels)] == [[0.2, 0, 0, 0]] * flashes


def test_tungsten_lags_reddens_and_ends_dark():
    rig = Rig("dmx.personality=cct16", "dmx.curve=tungsten", "output.calibration=none")
    kelvins = []
    for intensity in (65535, 20000):
        show(rig, intensity, WHITE_AT[3200], 0)
        rig.wait(2)
        kelvins.append(cct_of(xy_of(rig.levels))[0])
    assert kelvins[0] == pytest.approx(3200, rel=0.01) and 2000 < kelvins[1] < 2700
    show(rig, 0, WHITE_AT[3200], 0)
    assert any(rig.wait(0.05)) and not any(rig.wait(2))


def test_a_current_cap_holds_on_the_twin():
    rig = Rig("limits.current_a=[0.2, 0.3, 0.4, 5]")
    show(rig, *[65535] * 4)
    assert rig.node.output.backend.led_a() == pytest.approx([0.2, 0.3, 0.4, 0.77], rel=0.03)


def test_the_power_cap_keeps_the_hue():
    levels = np.array(show(Rig("limits.power_w=10"), 65535, 32768, 0, 16384))
    assert levels / levels[0] == pytest.approx([1, 0.5, 0, 0.25], abs=1e-4)
    assert levels @ [s.full_a * s.forward_v for s in STRINGS] == pytest.approx(10)
