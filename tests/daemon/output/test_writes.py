"""Writes that fail."""

import re
import time

import pytest

from tests.support.lighting import LOOK, lit
from tests.support.wire import art_dmx, pairs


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
