"""`play`, and the trace that it gives."""

import gc
import gzip
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from lumend.daemon.cli import main
from lumend.replay import ConfigError, NoLightWarning, Owner, Script, Trace, play
from tests.support import needs
from tests.support.process import values_of
from tests.support.wire import art_dmx, capture, pairs

SHOW = "OLA Show\n0 255,255,0,0\n1000\n0 0,0,51,51\n1000\n0 0,0,0,0\n500\n0 0,0,0,0\n"
FIRST_TRACE = needs.ROOT / "tests/formats/trace-1.jsonl"


@pytest.fixture
def trace(saved):
    return play(saved(SHOW))


def test_a_trace_gives_the_light_at_any_time(trace):
    reds_and_greens = [trace.at(t).level[:2] for t in (0, 0.999, 1, 1.5, 2, 99)]
    assert reds_and_greens == [(1, 0), (1, 0), (0, 0.2), (0, 0.2), (0, 0), (0, 0)]
    assert (trace.strings, trace.end_s) == (("red", "green", "blue", "white"), 2.5)
    assert trace.at(0).duty[0] == 1 and trace.at(0).led_a[0] == pytest.approx(0.7, rel=0.1)
    assert trace.owner_at(1) == Owner(0, "consoles", ("Art-Net from the show file",))
    with pytest.raises(ValueError, match="no row at or before -1"):
        trace.at(-1)


def test_it_is_a_sequence_and_slices_by_row_or_by_time(trace):
    assert [row.t for row in trace] == [0, 0, 1, 2] and trace[-2] == trace.at(1) in trace
    assert list(trace[1:3]) == [trace[1], trace[2]] and not trace[9:]
    part = trace.between(0.5, 1.5)
    assert [(row.t, row.level[0]) for row in part] == [(0.5, 1), (1, 0)]
    assert (part.end_s, part.strings, part.owners[0].t) == (1.5, trace.strings, 0.5)
    with pytest.raises(TypeError, match="between"):
        trace[0.5:1.5]
    with pytest.raises(IndexError):
        trace[4]


def test_its_arrays_have_a_column_for_each_string(trace):
    arrays = trace.arrays()
    for key in arrays._fields:
        assert np.array_equal(getattr(arrays, key), [getattr(row, key) for row in trace])
    assert arrays.level.shape == (4, 4) and trace[9:].arrays().level.shape == (0, 0)


@pytest.mark.parametrize("name", ["t.jsonl", "t.jsonl.gz"])
def test_it_is_saved_and_loaded_whole(trace, tmp_path, name):
    trace.save(path := tmp_path / name)
    loaded, data = Trace.load(str(path)), path.read_bytes()
    assert loaded == trace and vars(loaded) == vars(trace) | {"events": ()}
    loaded.save(path)
    assert path.read_bytes() == data


def test_a_version_1_trace_opens_whole(trace):
    first = Trace.load(FIRST_TRACE)
    assert [(row.t, row.level) for row in first] == [(row.t, row.level) for row in trace]
    assert (first.strings, first.owners, first.end_s) == (trace.strings, trace.owners, 2.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_as_windows_saves_it_reads_the_same(saved, encoding):
    text = FIRST_TRACE.read_text().replace("\n", " \r\n\r\n").rstrip()
    assert vars(Trace.load(saved(text.encode(encoding)))) == vars(Trace.load(FIRST_TRACE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "line 1: this trace was written by a newer lumend"),
        ('"t": 2.0', '"t": 0.5', "line 6: its time is before"),
        ('"t": 2.0', '"t": "2"', "line 6: t = .* must be a number"),
        ('"t": 1.0, "level": [0.0', '"t": 1.0, "level": [NaN', "line 5: .*a number for each"),
        ('"t": 1.0, "level": [0.0', '"t": 1.0, "level": ["0"', "line 5: .*a number for each"),
        ('"t": 1.0, "level": [0.0,', '"t": 1.0, "level": [', "line 5: .*a number for each"),
        ('"t": 1.0, "level"', '"t": 1.0, "levels"', "line 5 has no 'level'"),
        ('{"t": 2.0', '<<<<<<< HEAD\n{"t": 2.0', "line 6 is not a whole line of JSON"),
        ('{"t": 2.0', "[" * 20_000, "line 6: it is longer than"),
        ('"strings": [', '"strings": [{"name": "x", "xy": [0.3, 0.3], "flux_lm": 1}, ', "heading"),
    ],
    ids=range(10),
)
def test_a_damaged_trace_is_refused_by_its_line(saved, old, new, message):
    with pytest.raises(ConfigError, match=message):
        Trace.load(saved(FIRST_TRACE.read_text().replace(old, new)))


def test_a_gzipped_trace_that_is_cut_off_is_refused(saved):
    with pytest.raises(ConfigError, match="ended before"):
        Trace.load(saved(gzip.compress(FIRST_TRACE.read_bytes())[:-9], "t.gz"))


def test_settings_win_over_the_config_which_may_be_a_real_fixtures(saved):
    config = saved('output.backend = "pwm"\noutput.wiring = "shunt"\ndmx.address = 3')
    show = saved(capture([(0, art_dmx(pairs(1, 2, 3, 4, 5, 6)))]))
    assert values_of(play(show, config)[-1]) == [2, 3, 4, 5]
    assert values_of(play(str(show), str(config), {"dmx.address": 5})[-1]) == [3, 4, 5, 6]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dmx.adress": 1}, 'Did you mean "dmx.address"'),
        ({"dmx.address": 512}, "must fit"),
        ({"output.backend": "pwm"}, "only simulates"),
    ],
)
def test_a_mistake_in_the_settings_is_named(saved, settings, message):
    with pytest.raises(ConfigError, match=message):
        play(saved(SHOW), settings=settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"artnet.universe": 3}, "holds Art-Net universe 0"), ({"dmx.address": 9}, "stayed dark")],
)
def test_a_replay_with_no_light_warns(saved, settings, message):
    with pytest.warns(NoLightWarning, match=message):
        play(saved(SHOW), settings=settings)


def test_it_opens_no_socket_writes_nothing_and_leaves_logging_alone(saved):
    config = saved('output.backend = "pwm"\noutput.wiring = "enable"\nheat.sensor = "mcp3008"')
    program = f"""
import logging, os, platform, sys, threading
platform.system()  # a library asks, and on Windows the first answer takes a process
def watch(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    assert not (writes or event.startswith(("socket.", "subprocess.", "os.mkdir"))), event
sys.addaudithook(watch)
from lumend.replay import Script, play
for source in ({str(saved(SHOW))!r}, Script("sACN").set(red=1).silence(5)):
    assert play(source, {str(config)!r}).at(0.5).level[0] == 1
loggers = [logging.root, *logging.root.manager.loggerDict.values()]
assert not any(getattr(logger, "handlers", None) for logger in loggers)
assert [logger.level for logger in loggers if getattr(logger, "level", 0)] == [logging.WARNING]
assert threading.active_count() == 1 and "numpy" not in sys.modules
"""
    result = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_a_script_that_is_meant_to_be_dark_does_not_warn(recwarn):
    assert not any(play(Script().set(red=0).wait(1))[-1].level) and not recwarn


@pytest.mark.parametrize("command", ["replay", "inspect"])
def test_a_long_capture_takes_no_more_memory_than_a_short_one(saved, command, monkeypatch):
    monkeypatch.setattr("lumend.daemon.cli.dispatch.log_to", lambda write: None)

    def red(frame):
        """In each 50 frames a fade, which is smoothed, and then bumps."""
        return frame % 50 * 7000 if frame % 50 < 9 else frame // 3 % 2 * 60_000 + frame

    def peak(count):
        show = saved(capture((k / 44, art_dmx(pairs(red(k)) + bytes(510))) for k in range(count)))
        play(show).save(golden := show.with_suffix(".jsonl"))
        # Python keeps 2,000 spare tuples of each size, and a full collection frees them. Unless
        # every run starts with the same store, filling it looks like a leak.
        gc.collect()
        [tuple(range(size)) for size in range(20) for _ in range(2000)]
        tracemalloc.start()
        assert main([command, str(show), *["--expect", str(golden)] * (command == "replay")]) == 0
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(1200) < peak(300) + 66_000
