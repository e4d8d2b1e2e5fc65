"""A service that gives way to a new version, or starts before its devices are there."""

import signal
import socket

import pytest

from tests.support.control import ask
from tests.support.process import until

from .test_crash_and_stop import DARK, lit, start

__all__ = ["start"]


def test_a_successor_takes_the_light_and_keeps_the_dac_alive_with_no_console(start, board):
    old = lit(start, "output.method=hybrid")
    before = board.state
    board.states.clear()
    old.popen.send_signal(signal.SIGUSR2)
    assert old.popen.wait(10) == 75
    start("output.method=hybrid")
    ask("status")
    assert board.states and all(state == before for state in board.states)
    board.dac.lose_power()
    until(lambda: board.state == before)


@pytest.mark.parametrize("order", [1, -1])
def test_a_stop_outranks_a_hand_over(start, board, order):
    daemon = lit(start)
    for number in (signal.SIGSTOP, *(signal.SIGUSR2, signal.SIGTERM)[::order], signal.SIGCONT):
        daemon.popen.send_signal(number)
    assert (daemon.popen.wait(10), board.state) == (0, DARK)


@pytest.fixture
def waiting(processes, board, tmp_path):
    """The service, on a kernel that has not found the PWM chip yet."""
    chips, board.pwm.chips = board.pwm.chips, {}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path := str(tmp_path / "notify"))
        systemd.settimeout(15)
        env = board.env | {"NOTIFY_SOCKET": path}
        daemon = processes.daemon(*board.overrides, "dac.enabled=false", env=env, ready=False)
        assert systemd.recv(999).startswith(b"STATUS=waiting for the PWM chip\nEXTEND_TIMEOUT")
        yield daemon, chips


def test_the_service_waits_for_a_late_chip(waiting, board):
    daemon, board.pwm.chips = waiting
    daemon.wait_for_log(" Hz\n")
    assert board.state == DARK


def test_it_can_be_stopped_meanwhile(waiting, board):
    assert waiting[0].stop() == 0 and not board.states
