"""The LM3409: on until the current trips a peak set by I_ADJ, then off for a set time.

An EN edge that falls in an off-time changes nothing, so charge against pulse width is a
staircase, one stair for each switching cycle. TI's tables show it: they wobble at 50 kHz and
not at 30 kHz, where the rows happen to be a whole number of cycles apart.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from lumend.config.board import Board, String

from .buck import Buck

OFF_THRESHOLD_V = 1.24
OFF_PIN_F = 20e-12
SENSE_DIVIDER = 5
_OPEN_IADJ_V = 1.24
_COHERENT_CYCLES = 6  # jitter blurs the stairs; after this many they are taken as a slope


def off_time_s(off_ohm: float, off_f: float, string_v: float) -> float:
    """TIDA-01415, equation 4."""
    return -(off_f + OFF_PIN_F) * off_ohm * math.log(1 - OFF_THRESHOLD_V / string_v)


class _Cycle(NamedTuple):
    first_on_s: float
    first_c: float
    off_s: float
    valley_s: float  # how far up a rise from zero each later cycle starts
    valley_c: float
    length_s: float
    mean_a: float


class Lm3409(Buck):
    def __init__(self, board: Board, string: String, wiring: str, period_s: float) -> None:
        super().__init__(board, string, wiring, period_s)
        self._iadj_open = board.iadj is None
        self._cycle = lru_cache(maxsize=64)(self._work_out_cycle)

    def regulated_a(self, iadj_v: float) -> float:
        return self._cycle(iadj_v).mean_a

    def fine_pulse_s(self, iadj_v: float) -> float:
        # The middle of the first off-time: as far as can be from both edges of the stair.
        cycle = self._cycle(iadj_v)
        return cycle.first_on_s + cycle.off_s / 2 - self.driver.stretch_ns * 1e-9

    def lowest_fine_v(self) -> float:
        return 0.0

    def _work_out_cycle(self, iadj_v: float) -> _Cycle:
        driver = self.driver
        threshold_v = max((_OPEN_IADJ_V if self._iadj_open else iadj_v) - driver.offset_v, 0)
        trip_s = self._rise.to(threshold_v / SENSE_DIVIDER / driver.sense_ohm)[0]
        on_s = max(trip_s + driver.trip_delay_ns * 1e-9, driver.min_on_ns * 1e-9)
        peak_a = self._rise.at(on_s)[0]
        first_c = self._cut_short_c(on_s)

        string_v = max(self.volts(0.85 * peak_a), 1.05 * OFF_THRESHOLD_V)
        off_s = off_time_s(self.string.off_ohm, driver.off_f, string_v)
        valley_a = self._fall.at(self._fall.to(peak_a)[0] - off_s)[0]
        valley_s = self._rise.to(valley_a)[0]
        valley_c = self._cut_short_c(valley_s)
        length_s = on_s - valley_s + off_s
        mean_a = (first_c - valley_c) / length_s
        return _Cycle(on_s, first_c, off_s, valley_s, valley_c, length_s, mean_a)

    def _pulse_c(self, on_s: float, iadj_v: float, smooth: bool) -> float:
        cycle = self._cycle(iadj_v)
        if on_s < cycle.first_on_s:
            return self._cut_short_c(on_s)
        # Cycles are counted from the middle of an off-time, where stair and slope agree.
        regulated_s = max(on_s - cycle.first_on_s - cycle.off_s / 2, 0)
        slope_c = cycle.first_c + regulated_s * cycle.mean_a
        whole, phase_s = divmod(regulated_s, cycle.length_s)
        if smooth or whole >= _COHERENT_CYCLES:
            return slope_c
        risen_s = min(cycle.valley_s + max(phase_s - cycle.off_s / 2, 0), cycle.first_on_s)
        stair_c = self._cut_short_c(risen_s) - cycle.valley_c
        return slope_c + (1 - whole / _COHERENT_CYCLES) * (stair_c - phase_s * cycle.mean_a)
