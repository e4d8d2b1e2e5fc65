"""Captures and show files that other programs made, or that are meant to be awkward."""

import gzip
import itertools
import struct

import pytest

from lumend.daemon.inputs.capture_files import records_of
from lumend.replay import ConfigError, NoLightWarning, play
from tests.support import needs, tshark, wire
from tests.support.process import lumend, values_of
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, art_rdm, capture, osc, pairs, sacn

OFF = {"dmx.smoothing": "off"}
YEAR_S, LOCATE = 365 * 86_400, 4


@pytest.mark.parametrize("name", ["dmx-workshop-fade", "conformance-test"])
def test_commands_for_another_node_neither_locate_nor_repatch_ours(name):
    path = needs.shared(f"captures/artnet-{name}.pcap.gz")
    rows = tshark.fields(path, "artnet.output.universe == 1", "frame.time_relative", "udp.payload")
    looks = [(0.0, (0,) * 4)] + [(float(t), tuple(bytes.fromhex(data)[18:22])) for t, data in rows]
    changes = [next(same) for _, same in itertools.groupby(looks, lambda look: look[1])]
    settings = OFF | {"artnet.universe": 1, "dmx.personality": "rgbw8"}
    trace = play(path, settings=settings)
    assert [tuple(round(255 * level) for level in row.level) for row in trace] == [
        c[1] for c in changes
    ]
    # A frame is shown at the ArtSync that follows it.
    assert [row.t for row in trace] == pytest.approx([t for t, _ in changes], abs=0.05)
    assert [owner.layer for owner in trace.owners if owner.layer == "identify"] == []


@pytest.mark.parametrize(
    ("command", "port"),
    [
        (art_address(LOCATE), 6454),
        (art_address(out=0x85), 6454),
        (art_address(0x90), 6454),
        (art_rdm(b"\xff" * 6, 0x30, 0x00F0, pairs(3)), 6454),
        (osc("/lumend/identify"), 8000),
    ],
    ids=["locate", "universe", "clear", "rdm", "osc"],
)
def test_management_is_obeyed_only_when_asked(saved, command, port):
    packets = [
        (art_dmx(pairs(1, 2, 3, 4, 5)), 6454),
        (command, port),
        (art_dmx(pairs(6, 7, 8, 9, 0)), 6454),
    ]
    path = saved(wire.pcap((t, wire.ethernet(wire.ipv4(*p))) for t, p in enumerate(packets)))
    settings = OFF | {"osc.port": 8000}
    assert list(map(values_of, play(path, settings=settings))) == [
        [0] * 4,
        [1, 2, 3, 4],
        [6, 7, 8, 9],
    ]
    assert play(path, settings=settings, obey=True).differs_from(play(path, settings=settings))


def test_a_configs_show_plays_while_no_console_does_as_when_live(saved):
    show = saved("OLA Show\n0 0,1\n500\n0 0,2\n475\n0 0,2\n")
    frames = [(0, sacn(b"", 9)), (2, sacn(pairs(7))), (8, sacn(b"", 9))]
    trace = play(saved(capture(frames, 5568)), saved(f"show.file = '{show}'"), OFF)
    rig = Rig(f"show.file={show}")
    rig.wait(2), rig.sacn(frames[1][1]), rig.wait(6)
    assert [(row.t, list(row.level)) for row in trace] == [(round(t, 9), v) for t, v in rig.history]
    assert [values_of(trace.at(t))[0] for t in (0.1, 0.6, 1.1, 3, 4.6, 5.1)] == [1, 2, 1, 7, 1, 2]
    assert [owner.layer for owner in trace.owners] == ["show", "consoles", "show"]


@pytest.mark.parametrize("gap_s", [2 * YEAR_S, 50_000])
@pytest.mark.parametrize("busy", ["heat", "daylight", "show"])
def test_long_silences_are_refused_if_the_fixture_never_rests(saved, busy, gap_s, monkeypatch):
    settings = {
        "heat": {"heat.sensor": "mcp3008"},
        "daylight": {"daylight.sensor": "opt3001"},
        "show": {"show.file": saved("OLA Show\n0 9\n9000\n0 0\n")},
    }[busy]
    scale = 1 if gap_s > YEAR_S else 200  # so that the first of many silences is quickly played
    monkeypatch.setattr("lumend.daemon.captures.player.MAX_BUSY_SILENCE_S", 86_400 / scale)
    frames = [(k * gap_s / scale, art_dmx(b"\x40" * 11)) for k in range(2 if scale == 1 else 99)]
    with pytest.raises(ConfigError, match=r"falls silent for .* hours.*The limit"):
        play(saved(capture(frames)), settings=settings)


def test_and_played_if_it_does(saved):
    frames = [(0, art_dmx(pairs(9))), (0, art_address(LOCATE)), (2 * YEAR_S, art_dmx(pairs(5)))]
    settings = OFF | {"failsafe.mode": "fade", "failsafe.hold_s": 500}
    trace = play(saved(capture(frames)), settings=settings, obey=True)
    assert [values_of(trace.at(t))[0] for t in (400, YEAR_S, 2 * YEAR_S)] == [9, 0, 5]


@pytest.mark.parametrize("blank", [b"\n", b" \r\n", b" "])
def test_a_flood_of_blank_lines_takes_a_step_for_each_read_not_for_each_line(saved, blank):
    path = saved(gzip.compress(b"OLA Show\n0 0,1\n" + blank * 4_000_000 + b"5\n0 0,2\nx\n", 1))
    records = []
    with pytest.raises(ConfigError, match=f"line {5 + 4_000_000 * blank.count(10)}: expected"):
        records.extend(records_of(path))
    assert len(records) < 4000 and [r.slots for r in records if r] == [b"\0\1", b"\0\2"]


def test_a_capture_that_ends_in_zeros_ends_there(saved, caplog):
    assert len(list(records_of(saved(capture([(0, b"a")]) + bytes(1 << 20))))) == 1
    assert "played up to the cut" in caplog.text


def fragments(payload, version, number=7, size=200):
    udp = wire.ipv4(payload)[20:]
    for at in range(0, len(udp), size):
        data, more = udp[at : at + size], at + size < len(udp)
        if version == 4:
            head = struct.pack(
                ">BxHHHBB2x", 0x45, 20 + len(data), number, more << 13 | at // 8, 64, 17
            )
            yield wire.ethernet(head + bytes([10, 0, 0, 1, 10, 0, 0, 2]) + data) + b"\xff" * 4
        else:
            head = struct.pack(">IHBB", 6 << 28, 8 + len(data), 44, 64) + (bytes(15) + b"\1") * 2
            yield wire.ethernet(
                head + struct.pack(">BxHI", 17, at | more, number) + data, kind=b"\x86\xdd"
            )


@pytest.mark.parametrize("version", [4, 6])
def test_ip_fragments_are_joined_in_any_order_as_wireshark_joins_them(saved, version):
    a, b, c = (list(fragments(art_dmx(pairs(*[n] * 256)), version, n)) for n in (1, 2, 3))
    path = saved(wire.pcap(enumerate([a[2], b[0], a[0], a[0], a[1], c[0], c[2], b[1], b[2]])))
    trace = play(path, settings=OFF | {"dmx.address": 505})
    assert [(row.t, values_of(row)[3]) for row in trace[1:]] == [(4, 1), (8, 2)]
    assert [float(t) for (t,) in tshark.fields(path, "artnet", "frame.time_relative")] == [4, 8]
    assert "2 not used (IP fragment" in lumend("replay", path).stderr
    assert "2 IP fragment" in lumend("inspect", path).stdout


def test_fragments_that_never_come_together_are_counted_and_not_kept(saved):
    firsts = [(0, next(fragments(art_dmx(bytes(512)), 4, n))) for n in range(1000)]
    late = [(60, frame) for frame in list(fragments(art_dmx(b"\xff" * 512), 4, 999))[1:]]
    path = saved(wire.pcap(firsts + late))
    assert [record.records for record in records_of(path) if record] == [1002]
    with pytest.warns(NoLightWarning):
        play(path)


@pytest.mark.parametrize("empty", ["0 ", "0"])
def test_an_ola_show_with_an_empty_frame_and_a_short_last_one(saved, empty, caplog):
    show = saved(f"OLA Show\n0 0,1,0,2\n10\n{empty}\n10\n0 0,3")
    assert [(row.t, values_of(row)[:2]) for row in play(show, settings=OFF)[1:]] == [
        (0, [1, 2]),
        (0.02, [3, 2]),
    ]
    assert "cut" not in caplog.text


def test_an_ola_show_plays_with_sacn_selected(saved):
    show = saved("OLA Show\n0 0,9\n")
    assert Rig(f"show.file={show}", "artnet.levels=false").wait(0.1) == [9, 0, 0, 0]
    assert values_of(play(show, settings={"artnet.levels": False})[-1]) == [9, 0, 0, 0]
