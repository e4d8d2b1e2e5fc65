"""OSC."""

import math

import pytest
from pythonosc.osc_message import OscMessage

from tests.support.rig import Rig
from tests.support.wire import osc, osc_bundle, osc_raw


def test_named_parameters_slots_and_bundles():
    rig = Rig("dmx.address=11")
    assert rig.osc(osc("/lumend/red", "f", 1.0)) == [65535, 0, 0, 0]
    assert rig.osc(osc("/lumend/slot/13", "ii", 0x12, 0x34)) == [65535, 0x1234, 0, 0]
    changes = len(rig.history)
    bundle = osc_bundle(osc("/lumend/red", "i", 0), osc_bundle(osc("/lumend/white", "d", 0.2)))
    assert rig.osc(bundle) == [0, 0x1234, 0, 13107] and len(rig.history) == changes + 1


def test_cct_takes_kelvin_or_a_fader():
    kelvin, fader = Rig("dmx.personality=cct16"), Rig("dmx.personality=cct16")
    for rig, value in ((kelvin, 6000), (fader, 0.5)):
        rig.osc(osc("/lumend/intensity", "f", 1))
        rig.osc(osc("/lumend/cct", "f", value))
    assert kelvin.levels == fader.levels and any(kelvin.levels)


@pytest.mark.parametrize(
    ("packet", "reason"),
    [
        (osc("/lumend/red", "f", math.nan), "not finite"),
        (osc("/lumend/red", "f", math.inf), "not finite"),
        (osc("/lumend/red", "s", "full"), "wrong type"),
        (osc("/lumend/red"), "wrong type"),
        (osc("/lumend/red", "f", 256), "out of range"),
        (osc("/lumend/red", "f", 1.02), "out of range"),
        (osc("/lumend/rgb", "fff", 1, 1, math.nan), "not finite"),
        (osc("/lumend/strobe", "f", 1), "not in this personality"),
        (osc("/other/red", "f", 1), "unknown address"),
        (osc_bundle(osc("/lumend/red", "f", 1))[:-4], "bad bundle"),
    ],
)
def test_bad_messages_are_dropped_and_counted(packet, reason):
    rig = Rig()
    assert rig.osc(packet) == [0] * 4 and rig.dropped("OSC") == {reason: 1}


@pytest.mark.parametrize("tags", ["f", "ff"])
def test_no_truncation_of_a_message_moves_the_light(tags):
    rig = Rig()
    rig.osc(osc("/lumend/rgbw", "ffff", 1, 1, 1, 1))
    packet = osc("/lumend/red" if tags == "f" else "/lumend/slot/1", tags, *[0.3] * len(tags))
    for cut in range(len(packet)):
        assert rig.osc(packet[:cut]) == [65535] * 4


def test_the_status_query():
    rig = Rig("osc.console=true")
    rig.osc(osc("/lumend/blue", "f", 1))
    rig.osc(osc("/lumend/status"))
    assert OscMessage(rig.replies[0]).params == ["lumend", "rgbw16", 1, "live", 0, 0, 1, 0]


def test_one_bad_osc_message_costs_its_bundle_nothing_else():
    rig = Rig()
    messages = osc("/lumend/red", "f", 1), osc_raw("/x", "m", bytes(4)), osc("/lumend/blue", "f", 1)
    assert rig.osc(osc_bundle(*messages)) == [65535, 0, 65535, 0]
    assert rig.dropped("OSC") == {"wrong type": 1}


def test_osc_takes_true_false_and_a_colour():
    rig = Rig()
    assert rig.osc(osc_raw("/lumend/white", "T")) == [0, 0, 0, 65535]
    assert rig.osc(osc_raw("/lumend/rgb", "r", b"\xff\x33\x00\x80")) == [65535, 13107, 0, 65535]
    assert rig.osc(osc_raw("/lumend/white", "F")) == [65535, 13107, 0, 0]
    assert rig.osc(osc_raw("/lumend/rgb", "r", b"\1\1\1")) == [65535, 13107, 0, 0]
    rig.osc(osc_raw("/lumend/identify", "T"))
    assert rig.node.heads[0].identify.is_on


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
    assert rig.osc(osc(pattern, "f", 0.2)) == [13107 * int(digit) for digit in lit]
    assert not rig.node.heads[0].identify.is_on and not rig.replies


@pytest.mark.parametrize("pattern", ["/*", "/lumend/[", "/lumend/{red", "/lumend/" + "*" * 999])
def test_an_osc_pattern_that_reaches_nothing_is_counted(pattern):
    rig = Rig()
    assert rig.osc(osc(pattern, "f", 1)) == [0] * 4 and sum(rig.dropped("OSC").values()) == 1


@pytest.mark.parametrize(
    ("address", "sent", "shown"),
    [
        ("red", [0, 1, 2, 64, 1], [0, 1, 2, 64, 1]),
        ("slot/1", [0.0, 1.0, 2.0, 128.0, 1.0], [0, 1, 2, 128, 1]),
        ("red", [0.2, 1, 0, 1], [51, 255, 0, 255]),
        ("slot/1", [0.2, 1, 1.0], [51, 255, 255]),
        ("slot/1", [200, 0.2, 1, 1.0], [200, 51, 1, 255]),
        ("red", [1.0, 0.0], [255, 0]),
    ],
)
def test_a_sender_is_judged_by_the_scale_that_it_has_shown(address, sent, shown):
    rig = Rig("dmx.personality=rgbw8")
    messages = (osc(f"/lumend/{address}", "i" if type(n) is int else "f", n) for n in sent)
    assert [rig.osc(message)[0] / 257 for message in messages] == shown


def test_the_log_says_what_was_guessed_and_what_was_dropped(caplog):
    rig = Rig()
    rig.osc(osc("/lumend/red", "i", 1))
    rig.osc(osc("/lumend/strobe", "f", 1))
    assert "taken as 1 of 255" in caplog.text
    assert '"/lumend/strobe", which is dropped: not in this personality' in caplog.text
