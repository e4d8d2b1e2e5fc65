"""The loop keeps time, and nothing holds it up."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.lighting import DARK, lit
from tests.support.process import until
from tests.support.wire import art_dmx, pairs


@pytest.mark.parametrize(("cost_s", "reads"), [(0.0, 64), (0.002, 3)])
def test_an_endless_burst_is_cut_short_by_count_or_by_cost(loop, ends, monkeypatch, cost_s, reads):
    read = []
    monkeypatch.setattr(time, "thread_time", lambda: cost_s * len(read))
    ends[1].send(bytes(1000))
    loop.add_reader(ends[0].fileno(), lambda: read.append(ends[0].recv(1)))
    loop.run(loop.stop)
    assert len(read) == reads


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
        daemon.signal("SIGABRT")  # as systemd does
    finally:
        board.flowing.set()
    assert daemon.popen.wait(10) == -signal.SIGABRT
    assert "adopted" in start().log and board.state[0][2] == 1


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


@pytest.mark.linux
def test_the_loop_sleeps_when_idle(processes):
    daemon = processes.daemon()
    time.sleep(0.5)
    before = daemon.wakeups()
    time.sleep(1)
    assert daemon.wakeups() - before <= 2
