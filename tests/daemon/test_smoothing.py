"""Smoothing, held to the yardstick's targets on a seed that it was not tuned on."""

import itertools
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench import fades
from bench.yardstick import targets
from bench.yardstick.scores import played
from bench.yardstick.senders import EVEN, SENDERS
from lumend.config.channels import CHANNELS
from lumend.daemon.fixture.smoothing import Smoother
from lumend.daemon.inputs.frame_timing import SenderTiming
from lumend.protocols.captures import Datagram
from lumend.replay import Script, play
from tests.support import needs
from tests.support.captures import events_of
from tests.support.rig import DESK, Rig
from tests.support.wire import ART_SYNC, art_dmx, osc, pairs

SEED, AUTO = 200, "dmx.smoothing=auto"


def by_kind(sender):
    return sender.kind


def show(rig, *values, sequence=0):
    return rig.artnet(art_dmx(pairs(*values), sequence=sequence))


def reds(rig):
    return np.array([levels[0] for _, levels in rig.history])


def both(name):
    path = needs.shared(f"failing/{name}")
    return (played(events_of(path), 8, mode) for mode in ("off", "auto"))


@pytest.mark.parametrize("sender", SENDERS, ids=by_kind)
def test_auto_does_no_harm(sender):
    cases = list(targets.cases(sender, SEED, longest_s=5))
    assert len(cases) >= 18
    assert not [
        c for c in cases if c.auto.error > c.off.error + 1e-12 or c.beyond > 0 or c.late > 0
    ]


@pytest.mark.parametrize("capture", fades.CAPTURES, ids=lambda capture: capture[0])
def test_nor_to_real_consoles_fades(capture):
    if not capture[1].exists():
        needs.shared("captures")
    case = targets.captured(*capture)
    assert case.auto.error < 0.6 * case.off.error and case.beyond <= 0


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("seconds", [0.5, 5, 10])
def test_an_even_fade_lags_little_and_in_8_bits_is_finer(seconds, bits):
    lag_s, finer = targets.even_fade(seconds, bits, Random(SEED))
    assert lag_s <= 0.028 and (finer >= 4 or bits == 16)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("sender", fades.ROUGH, ids=by_kind)
def test_a_fade_stays_one_through_bunches_and_loss(sender, bits):
    most, lag = targets.rough_fade(sender, bits, Random(SEED))
    assert most <= 3 and lag <= 1.5


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("sender", [EVEN, SENDERS[3]], ids=by_kind)
@pytest.mark.parametrize("step_s", [0.3, 0.9, 2])
def test_a_slow_fade_in_coarse_steps_is_smooth_and_dark_with_the_desk(step_s, sender, bits):
    most, late_s = targets.slow_fade(step_s, sender, bits, Random(SEED))
    assert most <= 3 and late_s <= 0.15


def test_the_shared_chase_is_shown_as_sent():
    off, auto = both("chase.show")
    assert np.array_equal(off[0], auto[0]) and auto[0].level[1:].min() == 0


def test_the_shared_slow_fade():
    (off, *_), (auto, *_) = both("slow.show")
    steps = off.t[off.t > 0]
    assert auto.most_in(0.1, steps[2], steps[-1] - 1e-6) < 1.3 * 0.1 / np.diff(steps).mean() / 255
    assert auto.level[-1] == 0 and auto.t[-1] - steps[-1] <= 0.15


def test_the_shared_fade_beside_a_chase():
    off, auto = both("fade-and-chase.show")
    assert np.array_equal(auto[2].at(off[2].t), off[2].at(off[2].t)) and set(auto[2].level) == {
        0,
        1,
    }
    assert auto[0].most_in(1e-6, 0, np.inf) <= 1 / 255 / 4


def test_the_shared_fade_over_wifi():
    _, (auto, *_) = both("wifi.pcap.gz")
    assert auto.most_in(0.02, 1, np.inf) <= 3 * 0.02 / 10
    assert np.mean(np.diff(auto.at(np.arange(1, 9.5, 0.04))) == 0) < 0.02


@pytest.mark.parametrize("counts", [True, False])
def test_four_frames_lost_in_a_fade_of_five_seconds(counts):
    looks = ((k, bytes([round(255 * k / 200)])) for k in range(201) if not 100 <= k < 104)
    frames = [Datagram(k / 40, DESK, 6454, art_dmx(s, sequence=(k + 1) * counts)) for k, s in looks]
    assert played(frames, 8, "auto")[0].most_in(0.02, 0.1, np.inf) <= 3 * 0.02 / 5


def bunch(rig, first, looks):
    """As the live loop takes a burst: every packet, and then one write."""
    for k, red in enumerate(looks, first):
        rig.whole.node.receivers.artnet.datagram(art_dmx(pairs(red), sequence=k % 255 + 1), DESK)
    rig.node.flush()
    rig.wait(len(looks) / 44)


def test_a_burst_that_gets_one_write_is_still_told_from_a_bump():
    rig = Rig(AUTO)
    for first in range(0, 200, 10):
        bunch(rig, first, [150 * k for k in range(first, first + 10)])
    assert np.diff(reds(rig)[[t > 1 for t, _ in rig.history]]).max() * 65535 < 2 * 150
    bunch(rig, 200, [30_000] * 10)
    sent_at = rig.clock.now
    bunch(rig, 210, [30_000] * 5 + [31_500] * 5)
    assert rig.history[-1] == (sent_at, [31_500 / 65535, 0, 0, 0])


def test_a_sender_with_one_counter_for_all_its_universes_loses_no_frames():
    cadence = SenderTiming()
    beats = [cadence.hear(k / 40, 3 * k % 256) for k in range(100) if k != 90]
    assert (cadence.frame_s, cadence.wait_s) == pytest.approx((0.025, 0.025), abs=0.001)
    assert [beat[3] for beat in beats[20:]].count(0) == 78 and beats[90][3] == 1


def test_a_step_in_a_16_bit_pair_is_a_step_however_small():
    rig = Rig(AUTO)
    for k in range(60):
        assert show(rig, 1000 - 100 * (k // 6))[0] == 1000 - 100 * (k // 6)
        rig.wait(1 / 44)


@pytest.mark.parametrize("via", ["sync", "OSC"])
def test_synchronised_frames_and_osc_faders_are_smoothed_too(via):
    rig = Rig(AUTO, "osc.port=8000")
    for k in range(1, 60):
        if via == "OSC":
            rig.osc(osc("/lumend/rgb", "fff", k / 100, 0, 1))
        else:
            show(rig, 655 * k), rig.artnet(ART_SYNC)
        rig.wait(1 / 30)
    assert np.diff(reds(rig))[3:].max() < 0.01 / 2


def smoother_of(mode, **positions):
    smoother = Smoother([CHANNELS[name] for name in positions], list(positions.values()))
    smoother.mode = mode
    return smoother


def test_a_hue_fades_the_short_way_round_and_the_strobe_never_fades():
    smoother = smoother_of("auto", hue=0.95, strobe=0.0)
    hues = []
    for k in range(1, 11):
        smoother.aim([(0.95 + 0.01 * k) % 1, 0.01 * k], k / 44)
        for tick in range(4):
            hue, strobe = smoother.at((k + tick / 4) / 44)
            hues.append(hue)
            assert strobe == 0.01 * k
    smoother.aim([0.0, 0.0], 1), smoother.aim([1.0, 0.0], 1.02)  # the same hue
    assert smoother.at(1.1)[0] == 1
    assert all(0 <= step % 1 < 0.0101 for step in np.diff(hues)) and len(set(hues)) > 30


def test_it_wakes_no_more_than_the_light_needs_and_not_at_all_once_it_has_arrived():
    trace = play(Script().fade(60, red=1), settings={"dmx.curve": "square"})
    levels = trace.between(1, 60).arrays().level[:, 0]
    assert (levels[1:] / levels[:-1]).max() < 1.012 and (np.diff(levels) > 0).all()
    assert len(trace.between(10, 60)) == pytest.approx(50 * 44, abs=2)
    rig = Rig(AUTO)
    for value in range(0, 20001, 200):
        show(rig, value), rig.wait(1 / 25)
    assert rig.wait(0.2)[0] == 20000 and rig.clock.next_alarm() > rig.clock.now + 1
    assert show(rig, 0) == [0] * 4


def test_a_fixed_smoothing_time():
    rig = Rig("dmx.smoothing=100")
    show(rig, 65535, 0, 0, 0)
    assert rig.wait(0.05)[0] == pytest.approx(32768, abs=1700) and rig.wait(0.06)[0] == 65535


def test_a_slow_fade_survives_a_reload_heat_and_a_second_source():
    rig = Rig(AUTO, "dmx.personality=rgbw8", "heat.sensor=mcp3008", "sim.ambient_c=75")
    rig.wait(1)
    for k in range(400):
        rig.artnet(art_dmx(bytes([20 - k // 20])))
        rig.artnet(art_dmx(bytes([0, 255 * (k // 7 % 2)])), "10.0.0.9")
        rig.whole.reload() if k == 210 else None
        rig.wait(0.025)
        assert rig.levels[1] / rig.node.output.heat_scale == pytest.approx(k // 7 % 2)
    steps = np.diff(reds(rig)[[t > 3 for t, _ in rig.history]])
    assert steps.min() > -0.25 / 255 and steps.max() < 1e-5 and rig.node.output.heat_scale < 0.9


@given(
    frames=st.lists(
        st.tuples(
            st.sampled_from([0, 0.0002, 0.005, 0.0227, 0.0227, 0.05, 0.25, 1, 3]),
            st.integers(0, 255),
            st.sampled_from([-9000, -600, -257, -1, 0, 1, 257, 257, 600, 600, 9000]),
        ),
        min_size=1,
        max_size=80,
    ),
    mode=st.sampled_from(["auto", "auto", 30.0, 2000.0]),
)
def test_whatever_is_sent_it_stays_in_range_never_turns_back_and_ends_on_the_value(frames, mode):
    smoother, cadence, now, value, sent = (
        smoother_of(mode, intensity=0.0),
        SenderTiming(),
        0.0,
        257 * 8,
        [0.0],
    )
    for (_, sequence, change), (gap_s, *_) in itertools.pairwise([*frames, (3,)]):
        value = min(max(value + change, 0), 65535)
        sent.append(target := value / 65535)
        smoother.aim([target], now, cadence.hear(now, sequence))
        shown = [smoother.at(now + gap_s * k / 8)[0] for k in range(9)]
        assert min(sent) - 1e-12 <= min(shown) and max(shown) <= max(sent) + 1e-12
        assert all(abs(b - target) <= abs(a - target) for a, b in itertools.pairwise(shown))
        now += gap_s
    assert shown[-1] == target and not smoother.moving
