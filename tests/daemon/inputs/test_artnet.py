import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.rig import Rig
from tests.support.wire import ART_SYNC, art, art_address, art_dmx, art_poll, pairs

LOOK = [0x1234, 0x00FF, 0xFF00, 0x0001]
BACKUP = "10.0.0.9"


def red(value, **options):
    return art_dmx(pairs(value, 0, 0, 0), **options)


def poll_reply(rig):
    rig.artnet(art_poll())
    rig.wait(1)
    return rig.replies.pop()


@pytest.mark.parametrize("address", [1, 2, 256, 505])
def test_rgbw16_at_any_address_of_universe_0(address):
    rig = Rig(f"dmx.address={address}")
    assert rig.artnet(art_dmx((b"\xaa" * (address - 1) + pairs(*LOOK)).ljust(512, b"\x55"))) == LOOK


def test_rgbw8_spans_the_whole_range():
    rig = Rig("dmx.personality=rgbw8", "dmx.address=509")
    assert rig.artnet(art_dmx(bytes(508) + bytes([0, 1, 128, 255]))) == [0, 257, 32896, 65535]


@pytest.mark.parametrize("wiring", ["enable", "shunt"])
def test_every_value_of_a_pair_has_its_own_level_and_duty_never_falls(wiring):
    rig, before = Rig(f"output.wiring={wiring}"), None
    for value in range(65536):
        rig.artnet(art_dmx(pairs(*[value] * 4)))
        now = rig.levels, rig.node.output.drive.duty
        if before:
            assert all(a < b for a, b in zip(before[0], now[0], strict=True))
            assert all(a <= b and b > 0 for a, b in zip(before[1], now[1], strict=True))
        before = now
    assert before == ([1, 1, 1, 1], (1, 1, 1, 1))


@pytest.mark.parametrize(
    ("slots", "values"),
    [(2, [0x0707, *LOOK[1:]]), (5, [0x0707, 0x0707, *LOOK[2:]]), (24, [0x0707] * 4), (1, LOOK)],
)
def test_a_short_frame_updates_only_the_pairs_that_it_covers(slots, values):
    rig = Rig()
    rig.artnet(art_dmx(pairs(*LOOK)))
    assert rig.artnet(art_dmx(b"\7" * slots)) == values


@pytest.mark.parametrize(
    ("packet", "reason"),
    [
        (art_dmx(pairs(9, 9, 9, 9), length=512), "bad length"),
        (b"Art-Not\0" + art_dmx(pairs(9, 9, 9, 9))[8:], "not Art-Net"),
        (art(0x7777, art_dmx(pairs(9, 9, 9, 9))[12:]), "unused opcode"),
        (art(0x5100, art_dmx(pairs(9, 9, 9, 9))[12:]), "unused opcode"),
        (art(0x2100, bytes(227)), "for controllers"),
        (art_dmx(pairs(9, 9, 9, 9), universe=0x100), "other universe"),
    ],
)
def test_what_is_not_levels_for_us_is_counted_and_dropped(packet, reason):
    rig = Rig()
    rig.artnet(art_dmx(pairs(*LOOK)))
    assert rig.artnet(packet) == LOOK
    assert rig.dropped("Art-Net") == {reason: 1}


def test_sequence_wraps_late_frames_are_dropped_and_a_restart_is_followed():
    rig = Rig()
    shown = [rig.artnet(red(v, sequence=s))[0] for v, s in ((1, 254), (2, 255), (3, 1), (4, 255))]
    assert shown == [1, 2, 3, 3]
    rig.artnet(red(5, sequence=40))
    rig.wait(1)
    shown = [rig.artnet(red(v, sequence=s))[0] for v, s in ((6, 1), (7, 0), (8, 0), (9, 0))]
    assert shown == [6, 7, 8, 9]


def test_a_look_that_is_repeated_every_4_s_is_no_loss_of_signal():
    rig = Rig("failsafe.mode=fade", "failsafe.fade_s=0")
    for _ in range(5):
        rig.artnet(art_dmx(pairs(*LOOK)))
        assert rig.wait(4) == LOOK
    assert rig.wait(7) == [0] * 4


@settings(max_examples=400)
@given(
    prefix=st.sampled_from([b"", *(art(op) for op in (0x2000, 0x5200, 0x8000, 0x8200, 0x8300))]),
    noise=st.binary(max_size=120),
    cut=st.integers(0, 529),
)
def test_noise_and_truncated_packets_never_move_the_light(prefix, noise, cut):
    rig = Rig("output.calibration=none")
    rig.artnet(art_dmx(pairs(*LOOK)))
    for packet in (prefix + noise, art_dmx(b"\x99" * 512)[:cut]):
        rig.artnet(packet)
        rig.sacn(packet)
        rig.osc(packet)
    assert rig.wait(0.5) == LOOK and len(rig.history) == 2


@pytest.mark.parametrize("poll", [art_poll()[:14], art_poll(), art_poll() + bytes(30)])
def test_a_poll_of_any_revision_gets_a_reply_that_lists_the_universe(poll):
    rig = Rig("artnet.universe=0x1234")
    rig.artnet(poll)
    rig.wait(1)
    (reply,) = rig.replies
    assert len(reply) == 239 and reply[:10] == b"Art-Net\0\0\x21"
    assert reply[10:16] == bytes([10, 0, 0, 2, 0x36, 0x19]) and reply[207:211] == reply[10:14]
    assert (reply[18], reply[19], reply[190]) == (0x12, 3, 4)
    assert reply[172:178] == b"\0\1\x80\0\0\0"


@pytest.mark.parametrize(("bottom", "top", "replies"), [(0, 6, 0), (7, 7, 1), (8, 99, 0)])
def test_a_targeted_poll_is_answered_only_in_its_range(bottom, top, replies):
    rig = Rig("artnet.universe=7")
    rig.artnet(art_poll(0x20, bottom, top))
    rig.wait(1)
    assert len(rig.replies) == replies


def test_a_subscriber_is_told_of_changes_and_the_status_bits_are_true():
    rig = Rig()
    rig.artnet(art_poll(flags=2))
    rig.wait(1)
    assert rig.replies.pop()[182] == 0
    rig.artnet(red(1))
    rig.wait(0.1)
    assert rig.replies.pop()[182] == 0x80
    rig.artnet(red(2), BACKUP)
    rig.artnet(art_address(0x10))
    rig.artnet(art_address(0x04))
    rig.artnet(art_address(0x09))
    rig.wait(0.1)
    reply = rig.replies.pop()
    assert (reply[182], reply[23] >> 6, reply[217] >> 6) == (0x8A, 0b01, 0b01)


def test_a_flood_of_polls_is_not_amplified():
    rig = Rig()
    for k in range(20_000):
        rig.artnet(art_poll(), f"10.1.{k // 250}.{k % 250}")
    rig.wait(1)
    assert 0 < len(rig.replies) <= 32


def test_two_sources_merge_and_a_third_is_ignored():
    rig = Rig()
    rig.artnet(red(0x01FF))
    assert rig.artnet(red(0x0200, physical=1))[0] == 0x0200
    assert rig.artnet(red(0xFFFF), BACKUP)[0] == 0x0200
    assert rig.dropped("Art-Net") == {"third source": 1}


def test_cancel_merge_gives_the_fixture_to_the_next_sender():
    rig = Rig()
    rig.artnet(red(900), BACKUP)
    rig.artnet(art_address(0x01))
    assert rig.artnet(red(5))[0] == rig.artnet(red(900), BACKUP)[0] == 5


def test_sync_latches_counts_only_from_the_sender_and_lapses():
    rig = Rig()
    rig.artnet(red(1))
    rig.artnet(ART_SYNC)
    assert rig.artnet(red(2))[0] == rig.artnet(ART_SYNC, BACKUP)[0] == 1
    assert rig.artnet(ART_SYNC)[0] == rig.artnet(red(3))[0] == rig.wait(3.9)[0] == 2
    assert rig.wait(0.2)[0] == 3 and rig.artnet(red(4))[0] == 4


def test_sync_is_ignored_while_merging():
    rig = Rig()
    rig.artnet(red(1))
    rig.artnet(ART_SYNC)
    rig.artnet(red(0), BACKUP)
    rig.artnet(red(2))
    rig.artnet(ART_SYNC)
    assert rig.artnet(red(3))[0] == 3


def test_address_programs_only_the_fields_with_bit_7():
    rig = Rig("artnet.universe=0x0111")
    rig.artnet(art_address(net=0x85, sub=0x02, out=0x83, short=b"Spot 1", long=b"Stage left"))
    reply = poll_reply(rig)
    assert (reply[18], reply[19], reply[190]) == (5, 1, 3)
    assert reply[26:33] == b"Spot 1\0" and reply[44:55] == b"Stage left\0"
    assert rig.artnet(red(7, universe=0x0513))[0] == rig.artnet(red(8, universe=0x0111))[0] == 7


def test_address_records_a_failsafe_scene_and_clears():
    rig = Rig()
    rig.artnet(art_dmx(pairs(*LOOK)))
    rig.artnet(art_address(0x0C))
    rig.artnet(art_address(0x0B))
    assert rig.artnet(art_address(0x90)) == [0] * 4
    assert rig.wait(14) == LOOK


def test_a_locked_node_keeps_its_settings():
    rig = Rig("node.locked=true")
    before = rig.node.config
    rig.artnet(art_address(0x10, out=0x83, short=b"mine"))
    assert rig.node.config == before and rig.dropped("Art-Net") == {"change refused": 1}
