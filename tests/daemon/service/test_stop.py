"""A stop, or a blackout, leaves every pin dark."""

import os
import signal

import pytest

from tests.support.control import ask
from tests.support.launchpad import Bench
from tests.support.lighting import DARK, FULL, lit
from tests.support.process import lumend

WIRINGS = pytest.mark.parametrize("wiring", ["enable", "shunt"])


@WIRINGS
def test_sigterm_blacks_out_and_the_next_start_is_dark(start, board, wiring):
    daemon = lit(start, f"output.wiring={wiring}")
    assert daemon.stop() == 0 and board.state == ([int(wiring == "shunt")] * 4, [0] * 4)
    start(f"output.wiring={wiring}").wait_for(0, 0, 0, 0)


def test_blackout_darkens_what_a_dead_daemon_left_even_with_a_broken_config(start, board, tmp_path):
    daemon, env = lit(start), os.environ | board.env
    (tmp_path / "bad.toml").write_text("[dmx")
    arguments = "blackout", "--config", tmp_path / "bad.toml", "--unless-back-in", "0.2"
    assert "left alone" in lumend(*arguments, env=env).stdout and board.state != DARK
    daemon.kill()
    assert lumend(*arguments, env=env).returncode == 0 and board.state == DARK


@pytest.mark.parametrize("wiring", ["enable", "shunt"])
@pytest.mark.parametrize("then", ['output.strings=["red"]', "output.backend=sim"])
def test_pins_that_a_dead_daemon_drove_go_dark_under_another_config(start, board, wiring, then):
    lit(start, f"output.wiring={wiring}", look=FULL).kill()
    assert start(f"output.wiring={wiring}", then).stop() == 0
    assert board.state == ([int(wiring == "shunt")] * 4, [0] * 4)
    assert lumend("blackout", env=os.environ | board.env).returncode == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("importing", ["argparse", "lumend.config", "construct"])
@pytest.mark.parametrize("config", ["dmx.address=1", "dmx.address=999"])
def test_a_stop_early_in_the_start_after_a_crash_ends_dark(
    start, board, tmp_path, number, importing, config
):
    lit(start).kill()
    # The signal comes at a known point of the start, however fast the machine is.
    (tmp_path / "modules/sitecustomize.py").write_text(
        "import os, sys\n"
        f"sys.addaudithook(lambda event, args: event == 'import' and args[0] == {importing!r} "
        f"and os.kill(os.getpid(), {int(number)}))"
    )
    start(config, ready=False).popen.wait(20)
    assert board.state == DARK


def test_a_stop_with_the_coprocessor_unplugged_leaves_no_look_for_the_next_start(
    processes, built, tmp_path
):
    bench = Bench(processes, built, tmp_path)
    launchpad, daemon = bench.launchpad(), bench.lit_daemon()
    launchpad.kill()
    daemon.wait_for_log("cannot be opened")
    assert daemon.stop() == 1
    launchpad, daemon = bench.launchpad(), processes.daemon(*bench.overrides)
    assert ask("status")["level"] == [0] * 4
    assert all(row["duty"] == [0] * 4 for row in launchpad.trace)
