"""The whole daemon, on stand-in hardware, when things go wrong."""

import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.process import lumend, sets, until
from tests.support.wire import art_address, art_dmx, pairs

LOOK = [40000, 500, 65535, 0]
DARK = [0] * 4, [0] * 4
WIRINGS = pytest.mark.parametrize("wiring", ["enable", "shunt"])


@pytest.fixture
def start(processes, board):
    def start(*overrides, env=(), **options):
        return processes.daemon(*board.overrides, *overrides, env=board.env | dict(env), **options)

    return start


def lit(start, *overrides, **options):
    daemon = start(*overrides, **options)
    daemon.send(art_dmx(pairs(*LOOK)))
    daemon.wait_for(*LOOK)
    return daemon


@pytest.fixture
def systemd(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.bind(f"\0{tmp_path}"[:100])
        sock.settimeout(20)
        yield sock, {"NOTIFY_SOCKET": f"@{tmp_path}"[:100], "WATCHDOG_USEC": "150000"}


@WIRINGS
def test_sigterm_blacks_out_and_the_next_start_is_dark(start, board, wiring):
    daemon = lit(start, f"output.wiring={wiring}")
    assert daemon.stop() == 0 and board.state == ([int(wiring == "shunt")] * 4, [0] * 4)
    start(f"output.wiring={wiring}").wait_for(0, 0, 0, 0)


@WIRINGS
@pytest.mark.parametrize("method", ["pwm", "hybrid"])
def test_a_restart_after_a_kill_makes_no_write_that_changes_the_light(start, board, wiring, method):
    own = f"output.wiring={wiring}", f"output.method={method}", "failsafe.power_on=[1]"
    daemon = lit(start, *own)
    time.sleep(0.05)
    daemon.kill()
    before, board.states = board.state, []
    daemon = start(*own)
    assert "adopted" in daemon.log
    daemon.send(art_dmx(pairs(*LOOK)))
    daemon.wait_for_log("source: ")
    time.sleep(0.1)
    assert all(state == before for state in board.states)
    daemon.send(art_dmx(pairs(0)))
    daemon.wait_for(0, *LOOK[1:])


def test_a_kill_during_a_fade_leaves_the_light_where_it_was(start, board):
    daemon = start("dmx.smoothing=5000")
    daemon.send(art_dmx(pairs(*[65535] * 4)))
    until(lambda: board.state[0][0] > 0.05)
    daemon.kill()
    before, board.states = board.state, []
    daemon = start("dmx.smoothing=5000")
    time.sleep(0.2)
    assert before[0][0] < 0.9 and all(state == before for state in board.states)
    daemon.send(art_dmx(pairs(*[65535] * 4)))
    until(lambda: board.state[0][0] > before[0][0] + 0.02)
    assert min(state[0][0] for state in board.states) > before[0][0] - 0.01


def test_blackout_darkens_what_a_dead_daemon_left_even_with_a_broken_config(start, board, tmp_path):
    daemon, env = lit(start), os.environ | board.env
    (tmp_path / "bad.toml").write_text("[dmx")
    arguments = "blackout", "--config", tmp_path / "bad.toml", "--unless-back-in", "0.2"
    assert "left alone" in lumend(*arguments, env=env).stdout and board.state != DARK
    daemon.kill()
    assert lumend(*arguments, env=env).returncode == 0 and board.state == DARK


def test_ready_and_watchdog_reach_systemd_and_a_hung_loop_stops_feeding_it(start, board, systemd):
    sock, env = systemd
    daemon = lit(start, env=env)
    assert [sock.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]

    board.flowing.clear()  # the next write to the PWM never returns
    try:
        daemon.send(art_dmx(pairs(1)))
        sock.settimeout(0.5)
        with pytest.raises(TimeoutError):
            for _ in range(200):
                sock.recv(99)
        daemon.popen.send_signal(signal.SIGABRT)  # as systemd does
    finally:
        board.flowing.set()
    assert daemon.popen.wait(10) == -signal.SIGABRT
    assert "adopted" in start().log and board.state[0][2] == 1


@pytest.mark.parametrize("device", ["pwm", "dac"])
def test_a_failing_write_is_logged_once_and_made_good(start, board, device):
    daemon = lit(start, "output.method=hybrid")
    board.pwm.broken, board.dac.broken = {"pwm0"} if device == "pwm" else set(), device == "dac"
    for red in range(100, 110):
        daemon.send(art_dmx(pairs(red)))
    daemon.wait_for_log("warning: output:")
    time.sleep(0.3)
    board.pwm.broken, board.dac.broken = set(), False
    daemon.wait_for(109, *LOOK[1:])
    assert board.state[0] == pytest.approx(daemon.trace[-1]["duty"])
    # The DAC's refresh, which is a part of its own, may have met the failure before the frame did.
    parts = re.findall(r"warning: (\w+): .*Input/output error", daemon.log)
    assert parts == ["output"] or (device, parts) == ("dac", ["DAC", "output"])


@pytest.mark.parametrize("own_folder", [False, True])
def test_a_second_daemon_is_refused_and_moves_nothing(start, board, tmp_path, own_folder):
    lit(start)
    before, board.states = board.state, []
    second = start(*[f"runtime_dir={tmp_path / 'other'}"] * own_folder, ready=False)
    assert second.popen.wait(20) == 1 and "Another lumend" in second.log
    assert all(state == before for state in board.states)


@pytest.mark.parametrize("options", ["size=4k", "ro"])
def test_a_full_or_read_only_disk_stops_nothing(processes, tmp_path, options):
    needs.root()
    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", disk], check=True)
    try:
        subprocess.run(["cp", "/bin/sh", disk], capture_output=True)
        daemon = processes.daemon(f"state_dir={disk}")
        daemon.send(art_address(out=0x85))
        daemon.wait_for_log("cannot save")
        daemon.send(art_dmx(pairs(*LOOK), 5))
        daemon.wait_for(*LOOK)
        subprocess.run(["mount", "-o", "remount,rw,size=1m", disk], check=True)
        assert daemon.stop() == 0 and "artnet.universe" in (disk / "state.json").read_text()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_jump_of_the_wall_clock_is_no_loss_of_signal(processes, tmp_path):
    needs.program("faketime")
    ask = ["faketime", "-m", "now", "printenv", "LD_PRELOAD"]
    (offset := tmp_path / "offset").write_text("+0")
    env = {
        "LD_PRELOAD": subprocess.check_output(ask, text=True).strip(),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    daemon = processes.daemon("failsafe.mode=fade", "failsafe.fade_s=0", env=env)
    for left in Path("/dev/shm").glob(f"*faketime_*_{daemon.popen.pid}"):
        left.unlink()  # after a kill it would stop a later faketime that got the same process id
    for red, jump in enumerate(("+400d", "-400d", "+0"), 1):
        daemon.send(art_dmx(pairs(red, 0, 0, 0)))
        daemon.wait_for(red, 0, 0, 0)
        offset.write_text(jump)
        faked = int(subprocess.check_output(["date", "+%s"], env=os.environ | env))
        assert round((faked - time.time()) / 86400) == int(jump.rstrip("d"))
    times = [row["t"] for row in daemon.trace]
    assert len(times) == 4 and times == sorted(times) and times[-1] < 60
    assert "lost" not in daemon.log


def test_blocked_log_and_trace_readers_hold_nothing_up(start, board, systemd):
    sock, env = systemd
    reader, writer = os.pipe2(os.O_NONBLOCK)
    with pytest.raises(BlockingIOError):
        for _ in range(1000):
            os.write(writer, bytes(4096))
    os.set_blocking(writer, True)
    daemon = start(env=env, stdout=writer, stderr=writer, ready=False)
    assert sock.recv(99) == b"READY=1"
    for red in (65535, 0) * 20:
        daemon.send(art_dmx(pairs(red, 65535)))
        until(lambda red=red: board.state[0][:2] == [red / 65535, 1])
    assert daemon.stop() == 0 and board.state == DARK
    os.close(reader)
    os.close(writer)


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
        daemon.popen.send_signal(signal.SIGHUP)
        daemon.wait_for_log(words)
    assert all(state == before for state in board.states)
    path.write_text("dmx.address = 3")
    daemon.popen.send_signal(signal.SIGHUP)
    daemon.wait_for_log("config reloaded", 2)
    daemon.send(art_dmx(pairs(9, 1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)


def test_a_bad_config_is_refused_before_any_output_moves(board):
    result = lumend("run", *sets(*board.overrides, "output.frequency_hz=100"))
    assert result.returncode == 2 and "30000 to 50000" in result.stderr and not board.states


def test_the_loop_sleeps_when_idle(processes):
    daemon = processes.daemon()
    time.sleep(0.5)
    before = daemon.wakeups()
    time.sleep(1)
    assert daemon.wakeups() - before <= 2
