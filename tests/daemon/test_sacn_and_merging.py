import pytest

from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, enttec, osc, pairs, sacn, sacn_sync

OTHER = bytes(range(100, 116))


class Desk:
    def __init__(self, rig, **defaults):
        self._rig, self._defaults, self._sequence = rig, defaults, 0

    def send(self, slots, **options):
        self._sequence += 1
        return self._rig.sacn(sacn(slots, sequence=self._sequence, **self._defaults | options))

    def red(self, value, **options):
        return self.send(pairs(value, 0, 0, 0), **options)[0]

    def hold(self, value, seconds):
        for _ in range(round(seconds * 10)):
            self._rig.wait(0.1)
            shown = self.red(value)
        return shown


@pytest.fixture
def rig():
    return Rig()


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


def test_htp_merges_parameters_and_not_bytes(rig):
    Desk(rig).red(0x01FF)
    assert rig.artnet(art_dmx(pairs(0x0200)))[0] == 0x0200


def test_ltp_follows_the_latest_change_and_not_the_latest_packet():
    rig = Rig("merge.mode=ltp")
    a, b = Desk(rig), Desk(rig, cid=OTHER)
    assert [a.red(900), b.red(5), a.red(900), a.red(901), b.red(5)] == [900, 5, 5, 901, 901]


@pytest.mark.parametrize("mode", ["htp", "ltp"])
@pytest.mark.parametrize("values", [range(100, 5000, 100), range(5000, 100, -100), [77] * 50])
def test_one_console_on_both_protocols_does_not_flicker(mode, values):
    rig = Rig(f"merge.mode={mode}")
    desk, shown = Desk(rig), []
    for value in values:
        shown += [rig.artnet(art_dmx(pairs(value, 0, 0, 0)))[0], desk.red(value)]
        rig.wait(0.023)
    assert shown == sorted(shown, reverse=values[0] > values[-1]) and shown[-1] == values[-1]


@pytest.mark.parametrize(
    ("send", "timeout_s"),
    [
        (lambda rig: rig.artnet(art_dmx(pairs(900))), 10),
        (lambda rig: rig.sacn(sacn(pairs(900), cid=OTHER)), 2.5),
        (lambda rig: rig.serial(enttec(pairs(900))), 1.25),
        (lambda rig: rig.osc(osc("/lumend/red", "f", 900 / 65535)), 60),
    ],
    ids=["Art-Net", "sACN", "serial", "OSC"],
)
def test_a_source_leaves_the_merge_after_its_protocols_time_out(rig, send, timeout_s):
    desk = Desk(rig)
    send(rig)
    assert desk.hold(5, timeout_s - 0.15) == 900 and desk.hold(5, 0.3) == 5


def test_when_all_fall_silent_together_the_merged_look_holds(rig):
    Desk(rig).send(pairs(5, 0, 0, 0))
    rig.artnet(art_dmx(pairs(0, 6, 0, 0)))
    changes = len(rig.history)
    assert rig.wait(3600) == [5, 6, 0, 0] and len(rig.history) == changes


def test_the_table_of_sources_is_bounded_and_a_higher_priority_still_gets_in(rig):
    for k in range(500):
        rig.sacn(sacn(pairs(k), cid=k.to_bytes(16, "big")))
    assert len(rig.node.universe.sources) == 32
    assert Desk(rig, cid=OTHER, priority=101).red(3) == 3


def test_the_allow_list():
    rig = Rig('merge.allow=["10.0.0.0/30", "fd00::/8"]')
    assert rig.artnet(art_dmx(pairs(9)), "10.0.0.4")[0] == rig.sacn(sacn(pairs(9)), "::1")[0] == 0
    assert rig.artnet(art_dmx(pairs(1)), "10.0.0.3")[0] == 1
    assert rig.sacn(sacn(pairs(2)), "fd00::1")[0] == 2


def test_identify_outranks_all_and_times_out(rig):
    desk = Desk(rig, priority=200)
    rig.artnet(art_address(0x04))
    assert desk.hold(0, 1.5) > 30000
    assert desk.hold(0, 120) == 0


def test_hold_then_fade_to_black():
    rig = Rig("failsafe.mode=fade", "failsafe.hold_s=5", "failsafe.fade_s=2")
    desk = Desk(rig)
    desk.red(65535)
    assert rig.wait(7.4)[0] == 65535
    assert rig.wait(1.1)[0] == pytest.approx(65535 / 4, rel=0.02)
    assert rig.wait(1.1)[0] == 0 and desk.red(65535) == 65535


def test_power_on_scene_and_stored_scene():
    rig = Rig("failsafe.power_on=[0.2]", "failsafe.mode=scene", "failsafe.scene=[0, 0, 1, 0.6]")
    assert rig.wait(100) == [13107] * 4
    assert Desk(rig).send(pairs(0, 0, 0, 0)) == [0] * 4
    assert rig.wait(6) == [0, 0, 65535, 39321]
