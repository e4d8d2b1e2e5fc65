"""What the F28027's port tells the chip and the DAC."""

import json
import subprocess

import pytest

from tests.support.kernel import Dac
from tests.support.link_frames import frame

CODES = [2031, 1000, 7, 0]


@pytest.fixture
def told(built):
    wire = frame([0.5] * 4, dac=CODES)
    return json.loads(subprocess.check_output([built / "f28027-outputs"], input=wire))


def test_both_halves_of_the_compare_load_on_period(told):
    cc_ctr_prd = hr_ctr_prd = 1  # f2802x_epwm_defines.h
    assert told["loads"] == [[cc_ctr_prd, hr_ctr_prd]] * 4


def test_the_dacs_enable_and_ldac_are_low_from_the_start_as_are_the_strings(told):
    assert [gpio for gpio in range(32) if told["driven_low"] >> gpio & 1] == [0, 2, 4, 6, 7, 12]


@pytest.mark.parametrize("lost_at_ms", [0, 249, 250, 499])
def test_a_dac_that_has_lost_power_has_it_all_again_in_half_a_second(told, lost_at_ms):
    dac, seen = Dac(), set()
    for words in told["spi"][lost_at_ms : lost_at_ms + 500]:
        for word in words:
            dac.take(word.to_bytes(3, "big"))
            seen.add(tuple(dac.codes))
    assert dac.reference_on and dac.codes == CODES
    assert seen == {(0, 0, 0, 0), tuple(CODES)}
