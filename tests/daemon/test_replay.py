import time
import tracemalloc

import pytest

from lumend.daemon.replay import events_of, replay
from tests.support.process import json_lines, lumend, sets, values_of
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, capture, pairs

FADE = capture((k / 44, art_dmx(pairs(200 * k, 0, 0, 7))) for k in range(1, 23))


@pytest.fixture
def play(tmp_path):
    def play(data, *arguments):
        (tmp_path / "show").write_bytes(data)
        return lumend("replay", tmp_path / "show", "--trace", "-", *arguments)

    return play


def test_the_trace_is_the_same_every_time_and_ends_settled_on_the_last_frame(play):
    result = play(FADE)
    trace = json_lines(result.stdout)
    assert result.returncode == 0 and result.stdout == play(FADE).stdout
    assert len(trace) == result.stdout.count("\n") > 100
    assert list(trace[0]) == ["t", "level", "duty", "iadj_v", "led_a"]
    assert values_of(trace[-1]) == [4400, 0, 0, 7] and trace[-1]["t"] < 0.6


def test_realtime_takes_as_long_as_the_show(play):
    started = time.monotonic()
    result = play(b"OLA Show\n0 0,1\n1500\n0 0,2\n", "--realtime", *sets("dmx.smoothing=off"))
    assert time.monotonic() - started > 1.5
    assert [(row["t"], values_of(row)[0]) for row in json_lines(result.stdout)][-1] == (1.5, 2)


def test_a_capture_for_other_universes_names_them(play):
    result = play(capture((0, art_dmx(b"\1\2", universe)) for universe in (7, 3)))
    assert "Art-Net universe 3, 7" in result.stderr and "artnet.universe=3" in result.stderr


def test_a_cut_capture_plays_up_to_the_cut_and_warns(play):
    result = play(FADE[:-3])
    assert result.returncode == 0 and "mid-packet" in result.stderr
    assert values_of(json_lines(result.stdout)[-1])[0] == 4200


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [(b"hello", [], "not a pcap"), (b"", [], "empty"), (FADE, sets("dmx.adress=1"), "dmx.address")],
)
def test_bad_input_is_status_2_with_no_traceback(play, data, arguments, words):
    result = play(data, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert words in result.stderr and "Traceback" not in result.stderr


def test_a_replay_touches_neither_hardware_nor_saved_state(play, tmp_path):
    (tmp_path / "pi.toml").write_text('state_dir = "s"\n[output]\nbackend="pwm"\nwiring="shunt"')
    show = capture([(0, art_address(out=0x85)), (1, art_dmx(pairs(1, 2, 3, 4), 5))])
    result = play(show, "--config", tmp_path / "pi.toml")
    assert values_of(json_lines(result.stdout)[-1]) == [1, 2, 3, 4]
    assert not (tmp_path / "s").exists()


def test_a_capture_is_streamed(tmp_path):
    frames = ((k / 44, art_dmx(pairs(k) + bytes(510))) for k in range(10_000))
    (path := tmp_path / "long.pcap").write_bytes(capture(frames))
    node = Rig().node
    node.on_output.clear()
    tracemalloc.start()
    replay(node, events_of(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert node.frames["Art-Net"] == 10_000 and peak < path.stat().st_size / 20
