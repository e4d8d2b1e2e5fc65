"""`lumend replay`."""

import os
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest

from lumend.replay import Trace, play
from tests.support import needs
from tests.support.process import LUMEND, json_lines, lumend, sets, values_of
from tests.support.wire import art_address, art_dmx, capture, pairs, sacn

FADE = capture((k / 44, art_dmx(pairs(200 * k, 0, 0, 7))) for k in range(1, 23))


@pytest.fixture
def run(saved):
    return lambda data, *arguments: lumend("replay", saved(data), "--trace", "-", *arguments)


def test_the_trace_is_the_same_every_time_and_the_same_as_the_apis(run, saved):
    result = run(FADE)
    trace = json_lines(result.stdout)
    assert result.returncode == 0 and result.stdout == run(FADE).stdout
    assert len(trace) == result.stdout.count("\n") > 22
    assert list(trace[0]) == ["t", "level", "duty", "iadj_v", "led_a", "xy", "lm"]
    assert Trace.load(saved(result.stdout)) == play(saved(FADE))


def test_realtime_takes_as_long_as_the_show(run):
    started = time.monotonic()
    result = run(b"OLA Show\n0 0,1\n1500\n0 0,2\n", "--realtime", *sets("dmx.smoothing=off"))
    assert time.monotonic() - started > 1.5
    assert [(row["t"], values_of(row)[0]) for row in json_lines(result.stdout)][-1] == (1.5, 2)


def test_a_capture_for_other_universes_names_them(run):
    result = run(capture((0, art_dmx(b"\1\2", universe)) for universe in (7, 3)))
    assert "Art-Net universe 3, 7" in result.stderr and "artnet.universe=3" in result.stderr


def test_a_cut_capture_plays_up_to_the_cut_and_warns(run):
    result = run(FADE[:-3])
    assert result.returncode == 0 and "mid-packet" in result.stderr
    assert values_of(json_lines(result.stdout)[-1])[0] == 4200


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        (b"hello", [], "not a pcap"),
        (b"", [], "empty"),
        (FADE, sets("dmx.adress=1"), "dmx.address"),
        (FADE, ["--expect", "missing.jsonl"], "No such file"),
        (FADE, ["--expect", os.devnull], "no rows"),
        (FADE, ["--expect", __file__], "line 1 is not a whole line of JSON"),
        (FADE, ["--tolerance", "0.1"], "for --expect"),
        (FADE, ["--expect", os.devnull, "--tolerance", "5%"], "from 0 to 1"),
        (FADE, ["--plot", "show.bmp"], ".png, .svg, .pdf"),
        (FADE, ["--plot", "nowhere/show.png"], "no such folder"),
    ],
    ids=range(10),
)
def test_bad_input_is_status_2_with_no_output(run, data, arguments, words):
    result = run(data, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert words in result.stderr and "Traceback" not in result.stderr


def test_a_replay_touches_neither_hardware_nor_saved_state(run, saved, tmp_path):
    config = saved('state_dir = "s"\n[output]\nbackend="pwm"\nwiring="shunt"')
    show = capture([(0, art_address(out=0x85)), (1, art_dmx(pairs(1, 2, 3, 4), 5))])
    result = run(show, "--config", config, "--obey")
    assert values_of(json_lines(result.stdout)[-1]) == [1, 2, 3, 4]
    assert not (tmp_path / "s").exists()
    assert "1 polls and commands passed over; --obey" in run(show).stderr


@pytest.mark.parametrize("plot", [False, True])
def test_expect_says_when_where_and_by_how_much(run, saved, tmp_path, plot):
    show = b"OLA Show\n0 0,0,0,0\n1500\n0 0,0,128,0\n"
    golden = saved(run(show).stdout)
    own = "--expect", golden, *["--plot", tmp_path / "p.png"] * plot
    assert run(show, *own).returncode == 0
    squared = run(show, *own, *sets("dmx.curve=square"))
    assert squared.returncode == 1
    assert "at 1.500 s, green is 0.250008 where 0.500008 was expected (-0.25)" in squared.stderr
    assert run(show, *own, *sets("dmx.curve=square"), "--tolerance", 0.26).returncode == 0


def test_expect_is_never_overwritten_and_must_be_of_as_many_strings(run, saved):
    golden = saved(text := run(FADE).stdout)
    assert "also an input" in run(FADE, "--expect", golden, "--trace", golden).stderr
    result = run(FADE, "--expect", golden, *sets("output.strings=['white']"))
    assert result.returncode == 2 and "different fixtures" in result.stderr
    assert golden.read_text() == text


def test_a_plot_has_the_strings_the_colour_and_who_had_the_light(saved, tmp_path):
    name = rb"$\bad{ <b> $"
    frames = [(k / 10, sacn(pairs(65535), sequence=k, name=name)) for k in range(5)]
    show = saved(capture([*frames, (9, sacn(b"", 2))], 5568))
    assert lumend("replay", show, "--plot", tmp_path / "p.svg").returncode == 0
    ElementTree.parse(tmp_path / "p.svg")
    levels, colour, who = play(show).plot().axes
    assert [line.get_label() for line in levels.lines] == ["red", "green", "blue", "white"]
    assert list(colour.images[0].get_array()[0, 10]) == pytest.approx([1, 0, 0])
    names = [label.get_text() for label in who.get_yticklabels()]
    assert names == [f"sACN from 10.0.0.1 ({name.decode()})", "failsafe"]


@pytest.mark.parametrize("command", ["replay", "inspect"])
def test_progress_shows_on_a_terminal_only(saved, command):
    at_once = "from lumend.daemon.cli import progress; progress._QUIET_FOR_S = -1"
    program = [sys.executable, "-c", f"{at_once}; import {LUMEND[-1]}.__main__"]
    program += [command, saved(FADE, "[act 1].pcap")]
    master, slave = needs.pty()
    env = os.environ | {"TERM": "xterm"}
    subprocess.run(program, stdout=subprocess.DEVNULL, stderr=slave, env=env, check=True)
    shown = os.read(master, 65536).decode()
    os.close(master), os.close(slave)
    assert "[act 1].pcap" in shown and "%" in shown
    assert "%" not in subprocess.run(program, capture_output=True, text=True).stderr
