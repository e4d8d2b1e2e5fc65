"""sACN: priorities, waits, termination and synchronisation."""

import itertools
import time

import pytest

from lumend import replay
from lumend.daemon.remote.status import status_of
from tests.support import needs
from tests.support.cues import Desk
from tests.support.rig import DESK, Rig
from tests.support.streams import play, red, stream
from tests.support.wire import (
    art_dmx,
    osc,
    pairs,
    sacn,
    sacn_draft,
    sacn_sync,
)

OTHER = bytes(range(100, 116))
OTHER, SECOND = bytes(range(100, 116)), "10.0.0.3"
RGBW8 = "dmx.personality=rgbw8"
NOT_OURS = bytes([0, 0, 0, 0, 150, 150, 150, 150])


def test_per_address_priorities_are_never_levels(rig):
    desk = Desk(rig)
    for _ in range(3):
        assert desk.red(7) == 7
        assert desk.send(bytes([100]) * 512, code=0xDD) == [7, 0, 0, 0]


def test_per_address_priorities_share_a_fixture_and_0_is_not_sourced(rig):
    a, b = Desk(rig), Desk(rig, cid=OTHER)
    a.send(pairs(1, 1, 9, 9))
    b.send(bytes([150, 150, 50, 50, 0, 0, 100, 100]), code=0xDD)
    assert b.send(pairs(0, 5, 50, 50)) == [0, 1, 9, 50]


def test_preview_is_ignored(rig):
    assert Desk(rig).red(7, options=0x80) == 0


@pytest.mark.parametrize("ends", ["terminates", "falls silent"])
def test_a_lower_priority_waits_for_the_first_to_go(rig, ends):
    main, backup = Desk(rig), Desk(rig, cid=OTHER, priority=90)
    main.red(5)
    assert backup.hold(900, 2.4) == 5
    if ends == "terminates":
        assert main.red(0, options=0x40) == 900
    else:
        assert backup.hold(900, 0.2) == 900


def test_two_cids_on_one_address_are_two_sources(rig):
    rig.sacn(sacn(pairs(5, 0, 0, 0), sequence=100))
    assert rig.sacn(sacn(pairs(0, 6, 0, 0), sequence=95, cid=OTHER)) == [5, 6, 0, 0]


def test_a_stale_packet_is_dropped(rig):
    shown = [rig.sacn(sacn(pairs(n), sequence=n))[0] for n in (100, 101, 99, 101, 70)]
    assert shown == [100, 101, 101, 101, 70]


def test_the_data_of_a_terminating_packet_is_not_used(rig):
    desk = Desk(rig)
    desk.red(7)
    assert desk.red(0, options=0x40) == 7 and not rig.node.universe.sources


def test_levels_wait_for_sync_only_while_sync_comes(rig):
    desk = Desk(rig, sync=9)
    assert desk.red(1) == 1 and desk.red(2) == 2
    rig.sacn(sacn_sync(9, 1))
    assert desk.red(3) == rig.sacn(sacn_sync(8, 2))[0] == 2
    assert rig.sacn(sacn_sync(9, 3))[0] == 3
    assert desk.hold(4, 2.4) == 3 and desk.hold(4, 0.2) == 4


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
    rig = Rig(RGBW8, f"failsafe.mode={mode}", "failsafe.scene=[1]")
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


def test_draft_sacn_plays():
    rig = Rig(RGBW8)
    assert rig.sacn(sacn_draft(bytes([1, 2, 3, 4]))) == [257, 514, 771, 1028]
    assert rig.sacn(sacn_draft(red(9), sequence=1, code=0x17))[0] == 257
    assert rig.sacn(sacn_draft(red(9), sequence=2)[:-1])[0] == 257
    assert rig.sacn(sacn_draft(red(9), universe=2, sequence=3))[0] == 257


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
    settings["failsafe.scene"] = [1]
    reds = (round(255 * row.level[0]) for row in replay.play(path, settings=settings))
    assert check([value for value, _ in itertools.groupby(reds)])
