"""Giving the light to a new version."""

import signal

import pytest

from tests.support.control import ask
from tests.support.lighting import DARK, lit
from tests.support.process import until


def test_a_successor_takes_the_light_and_keeps_the_dac_alive_with_no_console(start, board):
    old = lit(start, "output.method=hybrid")
    before = board.state
    board.states.clear()
    old.signal("SIGUSR2")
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
