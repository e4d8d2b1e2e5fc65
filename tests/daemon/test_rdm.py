import struct

import pytest

from tests.support.rig import Rig
from tests.support.wire import art, art_address, art_dmx, art_rdm, pairs

UID = bytes.fromhex("7ff000001234")
GET, SET = 0x20, 0x30


class Controller:
    def __init__(self, *overrides):
        self.rig = Rig("node.device_id=0x1234", *overrides)

    def ask(self, command, pid, data=b"", uid=UID, **options):
        """An ACK's data, a NACK's reason, or None for silence."""
        self.rig.artnet(art_rdm(uid, command, pid, data, **options))
        if not self.rig.replies:
            return None
        packet = b"\xcc" + self.rig.replies.pop()[24:]
        assert struct.pack(">H", sum(packet[:-2])) == packet[-2:] and packet[2] == len(packet) - 2
        assert (packet[9:15], packet[15], packet[20]) == (UID, 7, command + 1)
        return packet[24:-2] if packet[16] == 0 else int.from_bytes(packet[24:-2], "big")


def test_the_table_of_devices_has_our_uid_until_rdm_is_switched_off():
    rig, request = Controller().rig, art(0x8000, bytes(11) + b"\1\0")
    rig.artnet(request)
    assert rig.replies.pop()[24:] == b"\0\1\0\1" + UID
    rig.artnet(art(0x8200, bytes(10) + b"\1\0"))
    assert rig.replies.pop().endswith(UID)
    rig.artnet(art_address(0xD0))
    rig.artnet(request)
    assert not rig.replies


def test_patching_from_the_desk():
    desk = Controller()
    assert desk.ask(SET, 0x00F0, pairs(17)) == desk.ask(SET, 0x00E0, b"\2") == b""
    assert struct.unpack(">10xHBBHH", desk.ask(GET, 0x0060)[:18]) == (4, 2, 12, 17, 0)
    assert desk.rig.artnet(art_dmx(bytes(16) + b"\xff\0\0\1")) == [65535, 0, 0, 257]
    assert desk.ask(GET, 0x0090) == b"\0" and desk.ask(SET, 0x0090) == b""
    assert desk.ask(GET, 0x00F0) == pairs(1) and desk.ask(GET, 0x0090) == b"\1"


def test_slots_link_each_fine_byte_to_its_coarse_one():
    slots = list(struct.iter_unpack(">HBH", Controller().ask(GET, 0x0120)))
    assert slots[:4] == [(0, 0, 0x0205), (1, 1, 0), (2, 0, 0x0206), (3, 1, 2)] and len(slots) == 8


def test_curve_frequency_fail_mode_and_label_take_effect():
    desk = Controller()
    desk.ask(SET, 0x0343, b"\2")
    desk.ask(SET, 0x0347, b"\5")
    desk.ask(SET, 0x0141, struct.pack(">HHHB", 0, 20, 0xFFFF, 51))
    desk.ask(SET, 0x0082, b"Cyc 3")
    assert desk.rig.artnet(art_dmx(pairs(13107, 0, 0, 0)))[0] == 2621
    assert desk.rig.node.backend.timer.period_cycles == 1000
    assert desk.rig.wait(16) == [13107] * 4 and desk.ask(GET, 0x0082) == b"Cyc 3"


def test_output_response_time_chooses_the_smoothing():
    desk = Controller("dmx.smoothing=30")
    assert desk.ask(GET, 0x0345) == b"\x08\x08" and desk.ask(GET, 0x0346, b"\x08") == b"\x0830 ms"
    assert desk.ask(GET, 0x0346, b"\4") == b"\x04100 ms" and desk.ask(SET, 0x0345, b"\4") == b""
    desk.rig.artnet(art_dmx(pairs(60000)))
    assert (
        desk.rig.wait(0.05)[0] == pytest.approx(30000, abs=1600)
        and desk.ask(GET, 0x0345) == b"\4\x08"
    )
    assert desk.ask(SET, 0x0345, b"\2") == b"" and desk.rig.artnet(art_dmx(pairs(9)))[0] == 9
    assert desk.ask(SET, 0x0345, b"\x09") == desk.ask(SET, 0x0345, b"\0") == 6


@pytest.mark.parametrize(
    ("command", "pid", "data", "options", "reason"),
    [
        (GET, 0x0601, b"", {}, 0),
        (GET, 0x0060, b"x", {}, 1),
        (SET, 0x0082, b"x" * 33, {}, 1),
        (SET, 0x0082, b"a\x1bb", {}, 6),
        (SET, 0x0060, b"", {}, 5),
        (SET, 0x00F0, pairs(506), {}, 6),
        (SET, 0x00F0, pairs(0), {}, 6),
        (SET, 0x00E0, b"\x0d", {}, 6),
        (GET, 0x0060, b"", {"sub_device": 1}, 9),
        (GET, 0x0060, b"", {"sub_device": 0xFFFF}, 9),
    ],
)
def test_nacks(command, pid, data, options, reason):
    assert Controller().ask(command, pid, data, **options) == reason


def test_a_locked_fixture_is_write_protected_but_can_be_identified():
    desk = Controller("node.locked=true")
    assert desk.ask(SET, 0x00F0, pairs(17)) == 4
    assert desk.ask(SET, 0x1000, b"\1") == b"" and any(desk.rig.wait(0.5))


def test_broadcasts_are_obeyed_in_silence_and_other_uids_are_not():
    desk = Controller()
    assert desk.ask(SET, 0x00F0, pairs(9), uid=b"\xff" * 6) is None
    assert desk.ask(SET, 0x00F0, pairs(5), uid=b"\x7f\xf1" + b"\xff" * 4) is None
    assert desk.ask(GET, 0x00F0) == pairs(9)
