"""Scripts of cues."""

import struct

import pytest

from lumend.config import load_config
from lumend.protocols.captures import Datagram
from lumend.replay import ConfigError, Script, play
from lumend.replay.script import records_for
from tests.support import tshark, wire

OFF = {"dmx.smoothing": "off"}


def levels(trace, string, *times):
    return [trace.at(t).level[trace.strings.index(string)] for t in times]


@pytest.mark.parametrize("protocol", ["Art-Net", "sACN"])
def test_set_fade_and_wait_follow_the_patch(protocol):
    script = Script(protocol, rate_hz=40).set(red=1).wait(1).fade(2, red=0, blue=0.5).wait(1)
    patch = {"dmx.address": 300, "artnet.universe": 9, "sacn.universe": 7}
    trace = play(script, settings=OFF | patch)
    assert levels(trace, "red", 0, 1, 1.5, 2, 3) == pytest.approx([1, 1, 0.75, 0.5, 0], abs=1e-4)
    assert levels(trace, "blue", 1, 2, 3, 4) == pytest.approx([0, 0.25, 0.5, 0.5], abs=1e-4)
    assert (len(trace), trace.end_s, script.now) == (2 + 80, 4, 4)


def test_slots_are_numbered_as_on_a_desk_and_the_rest_begin_at_home():
    trace = play(
        Script().set({17: 51, 18: 51}), settings={"dmx.personality": "full16", "dmx.address": 17}
    )
    assert trace[-1].level == pytest.approx([0.2] * 4)


def test_fades_overlap_and_a_later_cue_takes_a_fader_from_where_it_is():
    script = Script(rate_hz=20).fade(4, red=1, green=1, wait=False).wait(2).fade(1, red=0)
    trace = play(script, settings=OFF)
    assert levels(trace, "red", 2, 2.5, 3, 4) == pytest.approx([0.5, 0.25, 0, 0], abs=1e-4)
    assert levels(trace, "green", 2, 3, 4) == pytest.approx([0.5, 0.75, 1], abs=1e-4)


@pytest.mark.parametrize(("terminate", "handover_s"), [(False, 5.5), (True, 3)])
def test_a_backup_steps_in_and_then_the_failsafe(terminate, handover_s):
    main = Script("sACN", priority=150, name="main").set(red=1)
    backup = main.source("sACN", name="backup").set(blue=1).wait(3)
    main.silence(5, terminate=terminate)
    backup.silence(10)
    trace = play(main, settings={"failsafe.mode": "fade", "failsafe.fade_s": 1})
    assert [(owner.t, *(owner.sources or [owner.layer])) for owner in trace.owners] == [
        (0, "sACN from 10.0.0.1 (main)"),
        (handover_s, "sACN from 10.0.0.2 (backup)"),
        (10.5, "failsafe"),
    ]
    assert levels(trace, "blue", handover_s - 0.01, handover_s, 10.5, 11.51) == [0, 1, 1, 0]
    assert play(backup) == play(main)


def test_a_console_comes_back_after_a_silence_and_a_fade_ends_before_one():
    script = Script().fade(1, red=1).silence(20).set(green=1).silence(20)
    trace = play(script, settings=OFF | {"failsafe.mode": "fade", "failsafe.fade_s": 0})
    assert [trace.at(t).level[:2] for t in (1, 11.1, 21, 31.1)] == [(1, 0), (0, 0), (1, 1), (0, 0)]


def test_wireshark_reads_its_packets(saved):
    script = Script(rate_hz=10).fade(1, red=1)
    script.source("sACN", priority=77, name="backup").set(green=1)
    packets = [r for r in records_for(script, load_config()) if isinstance(r, Datagram)]
    path = saved(wire.pcap((p.t, wire.ethernet(wire.ipv4(p.payload, p.port))) for p in packets))
    frames = tshark.fields(path, "dmx_chan", "artnet.output.sequence", "dmx_chan.data_filter")
    reds = [struct.unpack_from(">H", bytes.fromhex(data.replace(":", "")))[0] for _, data in frames]
    assert reds == pytest.approx([6553.5 * k for k in range(11)], abs=0.51)
    assert [int(sequence) for sequence, _ in frames] == list(range(1, 12))
    assert tshark.fields(path, "acn", "acn.dmx.priority", "acn.dmx.source_name") == [
        ["77", "backup"]
    ]


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: Script().set(red=255), "red = 255: must be a number from 0 to 1"),
        (lambda: Script().set(rde=1), 'rgbw16 has no "rde".*Did you mean "red"'),
        (lambda: Script().set({0: 1}), "a slot = 0.*1 to 512"),
        (lambda: Script().set({1: 0.5}), "slot 1 = 0.5.*whole number"),
        (lambda: Script().wait(-1), "seconds = -1"),
        (lambda: Script("dmx"), "protocol"),
        (lambda: Script(priority=150), "Art-Net has no priority"),
        (lambda: Script().silence(terminate=True), "Art-Net cannot say"),
    ],
)
def test_a_mistake_is_named(write, message):
    with pytest.raises(ConfigError, match=message):
        play(write())
