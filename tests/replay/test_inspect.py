"""`lumend inspect`, with Wireshark as the second opinion."""

import json
import math
import shlex
from collections import Counter
from random import Random

import pytest

from lumend.daemon.captures.inspection.survey import Survey
from lumend.daemon.inputs.capture_files import records_of
from lumend.protocols.artnet.messages import Opcode
from tests.support import needs, tshark, wire
from tests.support.process import json_lines, lumend, values_of
from tests.support.wire import ART_SYNC, art_dmx, capture, osc, pairs, sacn, sacn_sync

SHARED = needs.ROOT.parent / "shared/captures"
CAPTURES = [*sorted(SHARED.glob("*.pcap*")), *sorted(needs.ROOT.glob("tests/captures/*.pcap*"))]
# Wireshark 4.0 does not take sync and discovery packets for ACN.
LIGHTING = "(artnet || acn || udp.dstport == 5568) && !icmp"
OPCODES = {f"Art{opcode.name.title().replace('_', '')}": opcode.value for opcode in Opcode}


def survey(path):
    made = Survey()
    for record in records_of(path):
        made.add(record)
    return made.facts(path)


def only_stream(path):
    (stream,) = survey(path)["streams"]
    return stream


@pytest.mark.parametrize("path", CAPTURES, ids=lambda path: path.name)
def test_its_counts_equal_wiresharks(path):
    facts = json.loads(lumend("inspect", path, "--json").stdout)
    ours = Counter()
    for s in facts["streams"]:
        ours[s["protocol"], s["sender"], s["universe"]] += s["packets"]
    for other in facts["other_packets"]:
        kind = other["kind"]
        if other["protocol"] == "Art-Net":
            kind = OPCODES.get(kind) or int(kind.removeprefix("opcode "), 16)
        ours[
            other["protocol"],
            other["sender"],
            "other",
            kind if other["protocol"] == "Art-Net" else None,
        ] += other["packets"]

    theirs, frames = Counter(), Counter()
    fields = "ip.src", "ipv6.src", "artnet.header.opcode", "artnet.output.universe"
    fields += "acn.dmx.universe", "acn.dmx.start_code2", "acn.dmx.options"
    for v4, v6, opcode, port, universe, code, options in tshark.fields(path, LIGHTING, *fields):
        if opcode:
            theirs["Art-Net", v4 or v6, *([int(port)] if port else ["other", int(opcode, 16)])] += 1
            frames["Art-Net"] += bool(port)
        else:
            theirs["sACN", v4 or v6, *([int(universe)] if code else ["other", None])] += 1
            frames["sACN"] += code == "0" and not int(options, 0) & 0xC0
    assert ours == theirs and theirs
    for protocol in ("Art-Net", "sACN"):
        assert facts["packets"].get(protocol, 0) == sum(
            n for k, n in theirs.items() if k[0] == protocol
        )
        assert (
            sum(s["frames"] for s in facts["streams"] if s["protocol"] == protocol)
            == frames[protocol]
        )


@pytest.mark.parametrize(
    "name",
    ["single_uni", "multiple_unis", "partial_frames", "dos_line_endings", "trailing_timeout"],
)
def test_an_ola_shows_counts_equal_its_lines(name):
    path = needs.shared(f"captures/ola-shows/{name}")
    lines = Counter(int(line.split()[0]) for line in path.read_text().splitlines()[1::2] if line)
    assert {s["universe"]: s["frames"] for s in survey(path)["streams"]} == lines


def test_rate_jitter_and_gaps(saved):
    times = [k * 0.025 + (0.002 if k % 2 else 0) + (2 if k > 200 else 0) for k in range(401)]
    stream = only_stream(saved(capture((t, art_dmx(b"\0\0")) for t in times)))
    assert (stream["rate_hz"], stream["jitter_ms"]) == pytest.approx((40, 2), abs=0.02)
    assert (stream["gaps"], stream["longest_interval_at_s"]) == (1, 5)
    assert stream["longest_interval_s"] == pytest.approx(2.027) and stream["sequence"] is None


def test_bunches_are_jitter_and_not_gaps(saved):
    times = [k // 10 * 0.25 + k % 10 * 1e-4 for k in range(401)]
    stream = only_stream(saved(capture((t, art_dmx(b"\0\0")) for t in times)))
    assert (stream["rate_hz"], stream["gaps"]) == (40, 0) and stream["jitter_ms"] > 70


@pytest.mark.parametrize(
    ("packet", "numbers"),
    [(art_dmx, [253, 254, 255, 1, 1, 5, 4, 6, 7]), (sacn, [253, 254, 255, 0, 0, 4, 3, 5, 6])],
)
def test_sequence_faults(saved, packet, numbers):
    stream = only_stream(
        saved(capture((k, packet(b"\0\0", sequence=n)) for k, n in enumerate(numbers)))
    )
    assert stream["sequence"] == {"skipped": 2, "repeated": 1, "out_of_order": 1}


def test_priorities_sync_and_what_is_not_levels(saved):
    packets = [sacn(b"\1", priority=p, sync=9, name=b"desk\x1b[2J") for p in (100, 150)]
    packets += [sacn(b"\1", code=0xDD), sacn(b"\1", options=0x40), sacn_sync(9), sacn(b"\1")[:60]]
    path = saved(capture(enumerate([*packets, ART_SYNC, osc("/lumend/red", "f", 1), b"dns"]), 5568))
    facts = survey(path)
    assert facts["packets"] == {"sACN": 6, "Art-Net": 1, "OSC": 1, "other UDP": 1}
    (stream,) = facts["streams"]
    assert (stream["frames"], stream["priorities"], stream["sync_addresses"]) == (
        2,
        [100, 150],
        [9],
    )
    assert stream["other_packets"] == {"slot priorities": 1, "terminated": 1}
    kinds = [other["kind"] for other in facts["other_packets"]]
    assert kinds == ["ArtSync", "to port 5568", "malformed: truncated", "sync on universe 9"]
    text = lumend("inspect", path).stdout
    assert "priority  100, 150" in text and "\x1b" not in text


@pytest.mark.parametrize("seconds", [2, 5, 20, 120])
def test_it_tells_pairs_from_faders_that_move_side_by_side(saved, seconds):
    random, frames = Random(seconds), []
    for k in range(44 * min(seconds, 20)):
        share = (k + random.uniform(0, 0.03)) / 44 / seconds
        wave = 0.5 - 0.5 * math.cos(6 * share)
        faders = bytes(
            [round(255 * share), round(255 * wave), round(255 - 255 * share), k // 6 % 2 * 255]
        )
        noise = bytes([round(255 * share), random.randrange(256)])
        look = (
            b"\0\7"
            + faders
            + pairs(round(65535 * share), round(65535 * (1 - wave)))
            + noise
            + b"\0"
        )
        frames.append((k / 44, art_dmx(look)))
    stream = only_stream(saved(capture(frames)))
    assert (stream["moving_slots"], stream["lit_slots"]) == (list(range(3, 13)), list(range(2, 13)))
    assert stream["pairs"] == [[7, 8], [9, 10]]


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(("packet", "port"), [(art_dmx, 6454), (sacn, 5568), (art_dmx, 7000)])
def test_the_command_that_it_gives_plays_what_moves(saved, packet, port, bits):
    def look(k):
        return bytes(40) + (
            pairs(round(655.35 * k), 0, 0, 0) if bits == 16 else bytes([round(2.55 * k), 0, 0, 0])
        )

    frames = [(k / 44, wire.ipv4(packet(look(k), 12, k + 1), port)) for k in range(101)]
    frames += [(3, wire.ipv4(art_dmx(b"\xff" * 99))), (3, wire.ipv4(sacn(b"\xff" * 99), 5568))]
    path = saved(wire.pcap(frames, 101), "it's act 1.pcap")
    command = shlex.split(lumend("inspect", path).stdout.splitlines()[-1])
    assert ("dmx.personality=rgbw8" in command) == (bits == 8)
    assert values_of(json_lines(lumend(*command[1:]).stdout)[-1]) == [65535, 0, 0, 0]


def test_a_recording_needs_no_options():
    path = needs.ROOT / "tests/formats/recording-2.pcapng"
    text = lumend("inspect", path).stdout
    assert "rgbw16 at address 5" in text and "changes of settings: 1" in text
    assert shlex.split(text.splitlines()[-1]) == ["lumend", "replay", str(path), "--trace", "-"]


def test_a_flood_of_universes_is_counted_beyond_the_limit(saved):
    facts = survey(saved(capture((0, art_dmx(b"\1\1", universe)) for universe in range(2100))))
    assert len(facts["streams"]) == 2048 and list(facts["unread"].values()) == [52]


def test_a_file_with_no_frames_says_so_and_one_that_is_no_capture_is_refused(saved):
    assert "holds no frames" in lumend("inspect", saved(capture([]))).stdout
    result = lumend("inspect", saved("hello"))
    assert result.returncode == 2 and "not a pcap" in result.stderr


def test_a_capture_that_was_cut_short_is_not_blamed_on_the_sender():
    shown = lumend("inspect", needs.shared("failing/snaplen.pcap")).stdout
    assert "the capture cut short" in shown and "malformed" not in shown
