"""A driver that regulates the mean current, such as the TPS92641 or the LM3414."""

import math

from lumend.config.board import Board, String

from .buck import Buck

_LOWEST_FINE_SHARE = 0.1  # below this the converter's steps are coarser than the timer's


class Regulated(Buck):
    def __init__(self, board: Board, string: String, wiring: str, period_s: float) -> None:
        super().__init__(board, string, wiring, period_s)
        self._iadj = board.iadj

    def regulated_a(self, iadj_v: float) -> float:
        if self._iadj is None:
            return self.string.full_a
        return self.string.full_a * self._asked_v(iadj_v) / self._asked_v(self._iadj.max_v)

    def fine_pulse_s(self, iadj_v: float) -> float:
        return self._rise.to(self.string.full_a)[0] - self.driver.stretch_ns * 1e-9

    def lowest_fine_v(self) -> float:
        span_v = self._iadj.max_v - self.driver.offset_v if self._iadj else 0
        return self.driver.offset_v + _LOWEST_FINE_SHARE * span_v

    def _asked_v(self, iadj_v: float) -> float:
        """I_ADJ above the offset. Ripple on the sense voltage rounds the corner."""
        above_v, softness_v = iadj_v - self.driver.offset_v, self.driver.softness_v
        rounding_v = softness_v and softness_v * math.log1p(math.exp(-abs(above_v) / softness_v))
        return max(above_v, 0) + rounding_v

    def _pulse_c(self, on_s: float, iadj_v: float, smooth: bool) -> float:
        steady_a = self.regulated_a(iadj_v)
        rise_s = min(self._rise.to(steady_a)[0], on_s)
        return self._cut_short_c(rise_s) + (on_s - rise_s) * steady_a
