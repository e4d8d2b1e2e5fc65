"""What every buck LED driver without an output capacitor has in common.

With the switch on, the inductor's current rises under the supply less the string; with it off,
it falls under the string. A dimming pulse on EN is therefore a rise, a stretch of regulation
and a tail, and a pulse too short to finish the rise is not affected by I_ADJ at all.

With a shunt FET the current keeps circling while the string is dark, but sags in the loop's
resistance, and has to climb back when the string is lit again.
"""

import copy
import math
from abc import ABC, abstractmethod
from typing import Self

from lumend.config.board import Board, String

from .ramp import Ramp

# Typical of the parts that such drivers use; the fit cannot tell them from the string's own.
_SWITCH_OHM = 0.15
_WINDING_OHM = 0.15
_DIODE_V = 0.45
_KNEE_A = 0.001


class Buck(ABC):
    def __init__(self, board: Board, string: String, wiring: str, period_s: float) -> None:
        self.driver = driver = board.driver
        self.string = string
        self.period_s = period_s
        self._shunt = wiring == "shunt"
        self._on_ohm = driver.sense_ohm + _SWITCH_OHM + _WINDING_OHM
        top_a = 2 * string.full_a
        self._rise = Ramp(
            driver.inductor_h, lambda a: driver.supply_v - self.volts(a) - a * self._on_ohm, top_a
        )
        self._fall = Ramp(
            driver.inductor_h, lambda a: self.volts(a) + _DIODE_V + a * _WINDING_OHM, top_a
        )

    def pulsed(self, wiring: str, period_s: float) -> Self:
        """The same driver and string under other PWM. It shares what has been worked out."""
        other = copy.copy(self)
        other._shunt, other.period_s = wiring == "shunt", period_s
        return other

    @abstractmethod
    def regulated_a(self, iadj_v: float) -> float:
        """The mean current when the string is always lit."""

    @abstractmethod
    def fine_pulse_s(self, iadj_v: float) -> float:
        """A width on EN at which I_ADJ, not the timer, decides the pulse's charge."""

    @abstractmethod
    def lowest_fine_v(self) -> float:
        """The lowest I_ADJ that is of use for that."""

    @abstractmethod
    def _pulse_c(self, on_s: float, iadj_v: float, smooth: bool) -> float:
        """The charge of one pulse that starts from no current, with its tail.

        `smooth` averages over where in a switching cycle the pulse ends.
        """

    def volts(self, amps: float) -> float:
        """The string's V-I curve: a diode's logarithm and a series resistance."""
        s = self.string
        bend = self.driver.knee * math.log((amps + _KNEE_A) / (s.full_a + _KNEE_A))
        return max(s.forward_v * (1 + bend) + s.dynamic_ohm * (amps - s.full_a), s.forward_v / 4)

    def current_a(self, duty: float, iadj_v: float) -> float:
        """The mean LED current."""
        if duty <= 0:
            return 0.0
        steady_a = self.regulated_a(iadj_v)
        if duty >= 1:
            return steady_a
        lit_s = duty * self.period_s
        if self._shunt:
            return self._shunted_c(lit_s, steady_a) / self.period_s

        on_s = min(lit_s + self.driver.stretch_ns * 1e-9, self.period_s)
        # Near full duty the tail is still flowing when the next pulse starts. That pulse is
        # like a longer one from zero, less the part of the rise and of the tail that it skips.
        left_a, tail_c = self._fall.at(self._fall.to(steady_a)[0] - (self.period_s - on_s))
        head_s, head_c = self._rise.to(left_a)
        pulse_c = self._pulse_c(on_s + head_s, iadj_v, smooth=left_a > 0)
        return min((pulse_c - head_c - tail_c) / self.period_s, steady_a)

    def flowing_a(self, duty: float, iadj_v: float) -> float:
        """The current at the top of a pulse, which sets the LED's efficacy and colour."""
        steady_a = self.regulated_a(iadj_v)
        if self._shunt or duty >= 1:
            return steady_a
        on_s = duty * self.period_s + self.driver.stretch_ns * 1e-9
        return min(self._rise.at(on_s)[0], steady_a)

    def supply_a(self, duty: float, iadj_v: float) -> float:
        """The mean current that this string's driver draws, from the balance of power."""
        led_a, flowing_a = self.current_a(duty, iadj_v), self.flowing_a(duty, iadj_v)
        watts = led_a * (self.volts(flowing_a) + flowing_a * self._on_ohm)
        if self._shunt:
            sagged_a = self._sagged_a(flowing_a, (1 - duty) * self.period_s)
            watts += self.driver.inductor_h * (flowing_a**2 - sagged_a**2) / 2 / self.period_s
        return watts / self.driver.supply_v

    def _cut_short_c(self, on_s: float) -> float:
        """The charge of a pulse that ends while the current is still rising."""
        peak_a, rise_c = self._rise.at(on_s)
        return rise_c + self._fall.to(peak_a)[1]

    def _sagged_a(self, steady_a: float, dark_s: float) -> float:
        return steady_a * math.exp(-dark_s * self.driver.shunt_loop_ohm / self.driver.inductor_h)

    def _shunted_c(self, lit_s: float, steady_a: float) -> float:
        lit_s -= self.driver.shunt_delay_ns * 1e-9
        if lit_s <= 0:
            return 0.0
        start_s, start_c = self._rise.to(self._sagged_a(steady_a, self.period_s - lit_s))
        climb_s = min(lit_s, self._rise.to(steady_a)[0] - start_s)
        return self._rise.at(start_s + climb_s)[1] - start_c + (lit_s - climb_s) * steady_a
