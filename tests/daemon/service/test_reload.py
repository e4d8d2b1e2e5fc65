"""Reading the config again."""

import os

import pytest

from tests.support import calibrations
from tests.support.lighting import lit
from tests.support.process import until
from tests.support.wire import art_dmx, pairs

MISSPELT = "".join(f"adress{k} = 1\n" for k in range(48_000))


def test_reload_does_not_blink_and_keeps_the_old_config_if_the_new_is_bad(start, board, tmp_path):
    (path := tmp_path / "c.toml").write_text('node.name = "one"')
    daemon = lit(start, arguments=("--config", path, "--trace", "-"))
    before, board.states = board.state, []
    for text, words in (
        ('node.name = "two"\nsacn.universe = 9', "config reloaded"),
        ("dmx.address = 999", "the old one stays"),
        ('output.strings = ["red"]', "takes a restart"),
    ):
        path.write_text(text)
        daemon.signal("SIGHUP")
        daemon.wait_for_log(words)
    assert all(state == before for state in board.states)
    path.write_text("dmx.address = 3")
    daemon.signal("SIGHUP")
    daemon.wait_for_log("config reloaded", 2)
    daemon.send(art_dmx(pairs(9, 1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)


@pytest.mark.linux
def test_a_reload_that_never_ends_holds_up_no_frame(processes, tmp_path):
    (path := tmp_path / "c.toml").write_text("")
    daemon = processes.daemon(arguments=("--config", path, "--trace", "-"))
    path.unlink()
    os.mkfifo(path)
    daemon.signal("SIGHUP")
    with path.open("w") as file:  # the daemon is now reading it
        daemon.send(art_dmx(pairs(1, 2, 3, 4, 5)))
        daemon.wait_for(1, 2, 3, 4)
        file.write("dmx.address = 3")
    daemon.wait_for(2, 3, 4, 5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a" + ".a" * 2000 + " = 1", "limit of 32"),
        ("dmx.address = 0x" + "f" * 5000, "dmx.address = (a huge number)"),
        ("version = 0x" + "f" * 5000, "newer lumend"),
        ("dmx.curve = [0x" + "f" * 5000 + "]", "dmx.curve"),
        ("dmx.curve = " + "{a.a.a.a.a.a.a.a = " * 200 + "1" + "}" * 200, "dmx.curve"),
        (MISSPELT, "limit of 5000"),
    ],
    ids=["dotted key", "hex", "hex version", "hex in a list", "nested", "misspelt keys"],
)
def test_a_monstrous_config_is_refused_and_the_old_one_stays(processes, tmp_path, text, words):
    (path := tmp_path / "c.toml").write_text("dmx.address = 3")
    daemon = processes.daemon(arguments=("--config", path, "--trace", "-"))
    path.write_text(text)
    daemon.signal("SIGHUP")
    daemon.wait_for_log("the old one stays")
    daemon.send(art_dmx(pairs(9, 1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)
    assert words in daemon.log and "Traceback" not in daemon.log


def test_an_edited_calibration_is_applied_at_the_reload_and_not_before(processes, tmp_path):
    (path := tmp_path / "c.toml").write_text(calibrations.ideal(0.7))
    daemon = processes.daemon(f"output.calibration={path}")
    daemon.send(art_dmx(pairs(16384, 0, 0, 0)))
    daemon.wait_for(16384, 0, 0, 0)
    path.write_text(calibrations.ideal(0.7, power=2))
    assert daemon.trace[-1]["duty"][0] == pytest.approx(0.25, abs=0.01)
    daemon.signal("SIGHUP")
    until(lambda: daemon.trace[-1]["duty"][0] == pytest.approx(0.5, abs=0.02), seconds=5)
