"""sACN, Art-Net and OSC as real senders get them wrong, or merely differently."""

import itertools
import json
import time

import pytest

from lumend import replay
from lumend.daemon.remote.status import status_of
from tests.support import needs
from tests.support.process import until
from tests.support.rig import DESK, Rig
from tests.support.wire import art_dmx, osc, osc_bundle, osc_raw, pairs, sacn, sacn_draft

OTHER, SECOND = bytes(range(100, 116)), "10.0.0.3"
RGBW8 = "dmx.personality=rgbw8"
NOT_OURS = bytes([0, 0, 0, 0, 150, 150, 150, 150])


def red(value):
    return bytes([value, 0, 0, 0])


def play(rig, *streams):
    """Each stream gives times, packets and senders. The result is each change of red."""
    for t, packet, *sender in sorted(itertools.chain(*streams), key=lambda event: event[0]):
        rig.wait(t - rig.clock.now)
        (rig.artnet if packet.startswith(b"Art") else rig.sacn)(packet, *sender)
    return [k for k, _ in itertools.groupby(round(255 * levels[0]) for _, levels in rig.history)]


def stream(slots, start, end, hz=40, sender=DESK, first=0, **fields):
    """`slots` may be a function of the frame's number."""
    for k in range(round((end - start) * hz)):
        data = slots(k) if callable(slots) else slots
        yield start + k / hz, sacn(data, sequence=first + k, **fields), sender


def test_a_new_sources_levels_wait_for_its_slot_priorities():
    joiner = {"sender": SECOND, "cid": OTHER, "priority": 150}
    levels = stream(red(0), 3, 6, **joiner)
    priorities = stream(NOT_OURS, 3.61, 6, 1, code=0xDD, **joiner)
    assert play(Rig(RGBW8), stream(red(204), 0, 6), levels, priorities) == [0, 204]


@pytest.mark.parametrize(
    ("overrides", "priorities_at", "takes_over_at"),
    [([], None, 4.5), ([], 3.3, 3.3), ([], 2.9, 3), (["sacn.priority_wait_s=0"], None, 3)],
)
def test_a_new_source_takes_over_with_its_priorities_or_after_the_wait(
    overrides, priorities_at, takes_over_at
):
    rig, joiner = Rig(RGBW8, *overrides), {"cid": OTHER, "priority": 150}
    priorities = [(priorities_at, sacn(bytes([150] * 4), code=0xDD, **joiner))] * bool(
        priorities_at
    )
    assert play(rig, stream(red(204), 0, 5), stream(red(9), 3, 5, **joiner), priorities)[-1] == 9
    assert rig.history[-1][0] == pytest.approx(takes_over_at)


def test_a_sampling_period_lets_no_backup_rule_by_being_heard_first():
    rig = Rig(RGBW8)
    rig.receivers["sACN"].sample()
    backup, main = stream(red(255), 0, 3, priority=50), stream(red(9), 0.9, 3, 1, cid=OTHER)
    assert play(rig, backup, main) == [0, 9] and rig.history[-1][0] == 1.5


def test_a_network_that_comes_back_loses_no_source_before_it_has_been_sampled():
    rig = Rig(RGBW8)
    play(rig, stream(red(9), 0, 1, 1, cid=OTHER), stream(red(255), 0.1, 1, priority=50))
    rig.wait(1.3)
    rig.receivers["sACN"].sample()
    backup = stream(red(255), 2.3, 6, priority=50, first=100)
    assert play(rig, backup, stream(red(9), 3, 6, 1, cid=OTHER, first=3)) == [0, 9]


def test_a_stranger_at_the_end_of_a_sampling_period_still_waits_for_its_priorities():
    rig, joiner = Rig(RGBW8), {"cid": OTHER, "priority": 150}
    rig.artnet(art_dmx(red(204)))
    rig.receivers["sACN"].sample()
    priorities = stream(NOT_OURS, 2, 5, 1, code=0xDD, **joiner)
    assert play(rig, stream(red(0), 1.4, 5, **joiner), priorities) == [0, 204]


def test_a_live_fixture_samples_when_it_starts_and_when_a_cable_is_plugged_in(lab, processes):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    daemon = processes.daemon("sacn.priority_wait_s=3", host=fixture)
    with desk.socket() as sock:
        for number, value in enumerate((1, 2)):
            if number:
                sock.sendto(sacn(b"", sequence=99, options=0x40), ("10.0.0.2", 5568))
                daemon.wait_for_log("source ended")
                fixture.ip("link set eth0 down")
                time.sleep(0.2)
                fixture.ip("link set eth0 up")
                time.sleep(0.5)
            began, sequences = time.monotonic(), itertools.count(1)
            while not daemon.trace or round(daemon.trace[-1]["level"][0] * 65535) != value:
                sock.sendto(sacn(pairs(value), sequence=next(sequences)), ("10.0.0.2", 5568))
                time.sleep(0.05)
                assert time.monotonic() < began + 15
            assert next(sequences) > 5  # it was lone, and yet it waited


def test_a_lone_source_that_turns_out_not_to_mean_us_leaves_no_look_behind():
    stranger = stream(red(255), 20, 25, cid=OTHER)
    priorities = stream(NOT_OURS, 20.4, 25, 1, code=0xDD, cid=OTHER)
    assert play(Rig(RGBW8), stream(red(7), 0, 1), stranger, priorities) == [0, 7, 255, 7]


def test_slots_that_their_source_gives_up_go_home_but_a_stranger_changes_nothing():
    rig = Rig(RGBW8)
    play(rig, stream(bytes([1, 2, 3, 4]), 0, 1))
    assert rig.sacn(sacn(bytes([100, 100, 0, 100]), code=0xDD)) == [257, 514, 0, 1028]
    rig.wait(5)
    held = rig.osc(osc("/lumend/red", "f", 1))
    play(rig, stream(NOT_OURS, 7, 9, 1, code=0xDD, cid=OTHER), stream(red(9), 7, 9, cid=OTHER))
    assert rig.values == held == [65535, 514, 0, 1028]


def test_priorities_alone_keep_no_source_alive():
    rig, priorities = Rig(RGBW8, "failsafe.mode=fade"), bytes([100] * 4)
    play(rig, stream(red(255), 0, 2), stream(priorities, 1, 14, 1, code=0xDD, cid=OTHER))
    assert rig.values == [0] * 4
    rig = Rig(RGBW8, "failsafe.mode=fade")
    play(rig, stream(red(255), 0, 2), stream(priorities, 1, 14, 1, code=0xDD, first=100))
    assert rig.values == [0] * 4


@pytest.mark.parametrize(("mode", "shown"), [("scene", 255), ("hold", 128), ("fade", 0)])
def test_slots_that_nobody_sources_are_a_loss_of_signal(mode, shown):
    rig = Rig(RGBW8, f"failsafe.mode={mode}")
    released = stream(NOT_OURS, 3, 9, 1, code=0xDD, first=100)
    assert play(rig, stream(red(128), 0, 9), released)[-1] == shown
    assert status_of(rig.node)["state"] == ("holding" if mode == "hold" else "failsafe")
    assert rig.sacn(sacn(bytes([100] * 4), code=0xDD, sequence=200))[0] == 128 * 257


def test_a_frame_that_comes_after_its_sources_termination_is_ignored():
    ends = (
        (3 + k / 1000, sacn(red(0), sequence=120 + k, options=0x40, priority=150)) for k in range(3)
    )
    late = [(3.01, sacn(red(255), sequence=118, priority=150))]
    main, backup = stream(red(200), 0, 3, priority=150), stream(red(9), 0.1, 7, cid=OTHER)
    assert play(Rig(RGBW8), main, backup, ends, late) == [0, 200, 9]


def test_a_source_that_has_terminated_can_start_again():
    end = [(1, sacn(red(0), sequence=40, options=0x40))]
    assert play(Rig(RGBW8), stream(red(1), 0, 1), end, stream(red(2), 1.1, 2, first=41))[-1] == 2


@pytest.mark.parametrize("offset", [100, -100, 19, 5, 2, -1, -5, -19, -25])
@pytest.mark.parametrize("hz", [40, 1])
def test_two_pcs_with_one_cid_are_two_sources_and_a_warning(offset, hz):
    rig = Rig(RGBW8)
    second = stream(bytes([0, 9, 0, 0]), 2.012, 30, hz, SECOND, first=80 + offset)
    assert play(rig, stream(red(255), 0, 30), second) == [0, 255]
    assert rig.values == [65535, 9 * 257, 0, 0] and len(rig.node.universe.sources) == 2
    assert f"{DESK} and {SECOND} share one CID" in rig.node.health.faults["sACN CID"]
    play(rig, stream(red(255), 30, 35, first=1200))
    assert not rig.node.health.faults


@pytest.mark.parametrize("lag_s", [0.0005, -0.0005, 0.06, -0.06])
def test_one_sender_on_two_networks_stays_one_and_outlasts_either(lag_s):
    rig = Rig(RGBW8)
    second = stream(lambda k: red(41 + k), 1 + lag_s, 6 + lag_s, sender=SECOND, first=40)
    shown = play(rig, stream(lambda k: red(1 + k), 0, 3), second)
    assert shown == sorted(shown) and shown[-1] == 240 and len(shown) >= 238
    assert len(rig.node.universe.sources) == 1 and not rig.node.health.faults


@pytest.mark.parametrize("first", [58, 3, 250])
def test_priorities_with_a_counter_of_their_own_cost_no_level(first):
    priorities = stream(bytes([100] * 4), 0.01, 6, 1, first=first, code=0xDD)
    assert play(Rig(RGBW8), stream(red, 0, 6), priorities) == list(range(240))


def test_a_stuck_sequence_number_is_named_and_its_levels_are_shown():
    rig = Rig(RGBW8)
    shown = play(rig, ((k / 40, sacn(red(k))) for k in range(80)))
    assert "stuck at 0" in status_of(rig.node)["faults"]["sACN sequence"] and len(shown) > 75
    play(rig, stream(red(1), 2, 4, first=1))
    assert not rig.node.health.faults


def test_copies_of_a_packet_are_no_stuck_sequence():
    rig = Rig(RGBW8)
    copies = (stream(red, path / 1000, 3) for path in range(4))
    assert play(rig, *copies) == list(range(120)) and not rig.node.health.faults


def test_doctor_names_a_stuck_sequence_number(processes):
    daemon = processes.daemon()
    doctor = processes.start([*daemon.popen.args[:3], "doctor", "--json", "--seconds", "0.5"])
    until(lambda: daemon.send(sacn(pairs(1)), daemon.sacn_port) or doctor.popen.poll() is not None)
    (check,) = [c for c in json.loads(doctor.output)["checks"] if "stuck at 0" in c["message"]]
    assert check["status"] == "failure" and "update the sender" in check["fix"]


def test_draft_sacn_plays():
    rig = Rig(RGBW8)
    assert rig.sacn(sacn_draft(bytes([1, 2, 3, 4]))) == [257, 514, 771, 1028]
    assert rig.sacn(sacn_draft(red(9), sequence=1, code=0x17))[0] == 257
    assert rig.sacn(sacn_draft(red(9), sequence=2)[:-1])[0] == 257
    assert rig.sacn(sacn_draft(red(9), universe=2, sequence=3))[0] == 257


@pytest.mark.parametrize("universes", [192, 200, 240, 254])
def test_one_art_net_counter_for_many_universes_costs_only_a_few_frames(universes):
    frames = ((k / 40, art_dmx(red(k + 1), sequence=k * universes % 255 + 1)) for k in range(240))
    assert play(Rig(RGBW8), frames)[-236:] == list(range(5, 241))


@pytest.mark.parametrize("universes", [240, 256])
def test_the_same_for_sacn(universes):
    frames = ((k / 40, sacn(red(k + 1), sequence=k * universes)) for k in range(240))
    assert play(Rig(RGBW8), frames)[-236:] == list(range(5, 241))


def test_frames_that_the_network_swaps_are_still_dropped():
    order = [k ^ 1 for k in range(200)]
    frames = ((t / 40, art_dmx(red(k), sequence=k + 1)) for t, k in enumerate(order))
    assert play(Rig(RGBW8), frames) == [0, *range(1, 200, 2)]


def test_one_bad_osc_message_costs_its_bundle_nothing_else():
    rig = Rig()
    messages = osc("/lumend/red", "f", 1), osc_raw("/x", "m", bytes(4)), osc("/lumend/blue", "i", 1)
    assert rig.osc(osc_bundle(*messages)) == [65535, 0, 65535, 0]
    assert rig.dropped("OSC") == {"wrong type": 1}


def test_osc_takes_true_false_and_a_colour():
    rig = Rig()
    assert rig.osc(osc_raw("/lumend/white", "T")) == [0, 0, 0, 65535]
    assert rig.osc(osc_raw("/lumend/rgb", "r", b"\xff\x33\x00\x80")) == [65535, 13107, 0, 65535]
    assert rig.osc(osc_raw("/lumend/white", "F")) == [65535, 13107, 0, 0]
    assert rig.osc(osc_raw("/lumend/rgb", "r", b"\1\1\1")) == [65535, 13107, 0, 0]
    rig.osc(osc_raw("/lumend/identify", "T"))
    assert rig.node.head.identify.is_on


@pytest.mark.parametrize(
    ("pattern", "lit"),
    [
        ("/lumend/*", "1111"),
        ("/*/red", "1000"),
        ("/lumend/{red,blue}", "1010"),
        ("/lumend/????", "0010"),
        ("/lumend/[b-g]*", "0110"),
        ("/lumend/[!r]*e", "0011"),
        ("/lumend/slot/[34]", "0100"),
    ],
)
def test_osc_address_patterns(pattern, lit):
    rig = Rig()
    assert rig.osc(osc(pattern, "f", 1)) == [65535 * int(digit) for digit in lit]
    assert not rig.node.head.identify.is_on and not rig.replies


@pytest.mark.parametrize("pattern", ["/*", "/lumend/[", "/lumend/{red", "/lumend/" + "*" * 999])
def test_an_osc_pattern_that_reaches_nothing_is_counted(pattern):
    rig = Rig()
    assert rig.osc(osc(pattern, "f", 1)) == [0] * 4 and sum(rig.dropped("OSC").values()) == 1


@pytest.mark.parametrize(
    ("name", "failsafe", "check"),
    [
        ("join", "hold", lambda reds: reds == [0, 204]),
        ("only-priorities", "fade", lambda reds: reds[1] == 255 > reds[-1] + 254),
        ("release", "scene", lambda reds: reds[1] == min(reds[1:]) < reds[-1] == 255),
        ("same-cid", "hold", lambda reds: reds == [0, 255]),
        ("own-counter", "hold", lambda reds: reds == list(range(240))),
        ("draft", "hold", lambda reds: reds == list(range(0, 240, 3))),
        ("one-counter", "hold", lambda reds: reds[-236:] == list(range(5, 241))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_shared_captures(name, failsafe, check):
    path = needs.shared(f"failing/{name}.pcap.gz")
    settings = {"dmx.personality": "rgbw8", "dmx.smoothing": "off", "failsafe.mode": failsafe}
    reds = (round(255 * row.level[0]) for row in replay.play(path, settings=settings))
    assert check([value for value, _ in itertools.groupby(reds)])
