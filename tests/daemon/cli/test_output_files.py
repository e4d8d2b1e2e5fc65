"""No command replaces a file that is not of the kind that it writes."""

import errno
import gzip
import os
import shutil

import pytest

from lumend.config.files import write_atomically
from lumend.daemon.cli.dispatch import dispatch
from lumend.replay import Trace
from tests.support.needs import ROOT
from tests.support.wire import art_dmx, capture, pairs

USERS_OWN = "config/pi5.toml", "tests/formats/calibration-1.toml", "tests/captures/olad-fade.pcap"


def run(*words):
    return dispatch(list(map(str, words)), lambda: None)


@pytest.fixture
def cue(tmp_path):
    (path := tmp_path / "cue.pcap").write_bytes(capture([(0, art_dmx(pairs(9, 8, 7, 6)))]))
    return path


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("replay {cue} --trace", "out"),
        ("replay {cue} --trace", "out.gz"),
        ("replay {cue} --plot", "out.svg"),
        ("replay {cue} --plot", "out.pdf"),
        ("calibrate --plot", "out.png"),
        ("profile export --format gdtf --out", "out"),
        ("profile export --format qlcplus --out", "out"),
        ("profile export --format ofl --out", "out"),
        ("report --out", "out"),
    ],
)
def test_only_a_file_of_the_same_kind_is_replaced(tmp_path, capsys, cue, command, name):
    words, out = command.format(cue=cue).split(), tmp_path / name
    for own in USERS_OWN:
        shutil.copy(ROOT / own, out)
        assert run(*words, out) == 2 and "it exists, and is not" in capsys.readouterr().err
        assert out.read_bytes() == (ROOT / own).read_bytes()
    out.unlink()
    assert run(*words, out) == run(*words, out) == 0


def test_a_trace_is_gzipped_if_its_name_says_so(tmp_path, processes, cue):
    out = tmp_path / "replayed.gz"
    assert run("replay", cue, "--trace", out) == 0
    assert gzip.decompress(out.read_bytes()) and run("replay", cue, "--expect", out) == 0

    daemon = processes.daemon(arguments=("--trace", out))
    assert daemon.stop() == 0 and Trace.load(out)[0].level == (0, 0, 0, 0)


def test_a_full_disk_is_named_and_nothing_is_left(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    (folder := tmp_path / "card").mkdir()
    with pytest.raises(OSError, match=r"No space.*rig\.json"):
        write_atomically(folder / "rig.json", "{}")
    assert not list(folder.iterdir())


def test_a_capture_with_nothing_for_the_fixture_matches_no_trace(tmp_path, capsys, cue):
    elsewhere = "replay", cue, "--set", "artnet.universe=5"
    assert run(*elsewhere, "--trace", tmp_path / "dark") == 0
    assert run(*elsewhere, "--expect", tmp_path / "dark") == 1
    assert "It holds Art-Net universe 0" in capsys.readouterr().err.splitlines()[-1]
