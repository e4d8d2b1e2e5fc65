"""Starting the daemon."""

import socket

import pytest

from tests.support.lighting import DARK, lit
from tests.support.process import lumend, sets


@pytest.mark.parametrize("own_folder", [False, True])
def test_a_second_daemon_is_refused_and_moves_nothing(start, board, tmp_path, own_folder):
    lit(start)
    before, board.states = board.state, []
    second = start(*[f"runtime_dir={tmp_path / 'other'}"] * own_folder, ready=False)
    assert second.popen.wait(20) == 1 and "Another lumend" in second.log
    assert all(state == before for state in board.states)


def test_a_bad_config_is_refused_before_any_output_moves(board):
    result = lumend("run", *sets(*board.overrides, "output.frequency_hz=100"))
    assert result.returncode == 2 and "30000 to 50000" in result.stderr and not board.states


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
