import contextlib
import io

import pytest

from lumend.config import ConfigError
from lumend.protocols.captures import Datagram, SerialFrame, read_capture
from lumend.protocols.errors import CaptureCutOff, CaptureError
from tests.support import needs
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, capture, pairs, sacn

VERSION_1 = (needs.ROOT / "tests/formats/recording-1.pcapng").read_bytes()
EVENTS = [
    Datagram(0.0, "10.0.0.1", 6454, art_dmx(pairs(1, 2, 3, 4))),
    Datagram(0.25, "fe80::1", 5568, sacn(pairs(5, 6, 7, 8))),
    SerialFrame(0.5, pairs(9, 10, 11, 12)),
    SerialFrame(0.75, None),
]


def read(data):
    return read_capture(io.BufferedReader(io.BytesIO(data)))


def test_a_version_1_recording_opens_whole_and_a_newer_one_is_named():
    assert list(read(VERSION_1)) == EVENTS
    with pytest.raises(CaptureError, match="newer lumend"):
        list(read(VERSION_1.replace(b"recording 1", b"recording 4")))


@pytest.mark.parametrize("zeros", [0, 4096])
def test_a_power_cut_anywhere_keeps_the_whole_frames_before_it(zeros):
    counts = []
    for cut in range(VERSION_1.index(art_dmx(b"")[:8]) - 56, len(VERSION_1)):
        events = []
        with contextlib.suppress(CaptureCutOff):
            events.extend(read(VERSION_1[:cut] + bytes(zeros)))
        assert events == EVENTS[: len(events)]
        counts.append(len(events))
    assert counts == sorted(counts) and set(counts) >= {0, 1, 2, 3}


@pytest.fixture
def show(tmp_path):
    frames = [(k / 10, art_dmx(pairs(k + 1, 0, 0, 0), sequence=k + 1)) for k in range(5)]
    (tmp_path / "show").write_bytes(capture([(0, art_address(out=0x85, short=b"x")), *frames]))
    return f"show.file={tmp_path / 'show'}"


def test_a_show_loops_until_a_console_comes_and_again_when_it_has_gone(show):
    rig = Rig(show, "failsafe.hold_s=2")
    rig.wait(1.27)
    assert [round(levels[0] * 65535) for _, levels in rig.history] == [0, *[1, 2, 3, 4, 5] * 3]
    assert rig.node.config.node.name == "lumend" and not rig.node.universe.sources
    assert rig.sacn(sacn(pairs(0, 7, 0, 0))) == rig.wait(4.4) == [0, 7, 0, 0]
    assert rig.wait(0.25) == [2, 0, 0, 0]


def test_a_show_that_cannot_play_says_why(show, tmp_path):
    rig = Rig(show, "artnet.universe=9")
    assert rig.wait(5) == [0] * 4 and "holds nothing" in rig.node.health.faults["show"]
    with pytest.raises(ConfigError, match=r"show\.file.*No such file"):
        Rig(f"show.file={tmp_path / 'missing'}")
