"""An LED string's light against its current."""

import math

from lumend.config.board import String

from .interpolate import linear


class Emitter:
    """Light is proportional to current, unless the string has a measured curve."""

    def __init__(self, string: String) -> None:
        self._full_a = string.full_a
        rows = sorted(string.light) or [(string.full_a, 1.0)]
        self._log_a = [math.log(amps) for amps, _ in rows]
        self._log_efficacy = [math.log(light / amps) for amps, light in rows]
        self._at_full = linear(self._log_a, self._log_efficacy, math.log(string.full_a))

    def efficacy(self, flowing_a: float) -> float:
        """Light for each ampere while `flowing_a` flows, as a share of that at full."""
        log_a = math.log(max(flowing_a, 1e-12))
        return math.exp(linear(self._log_a, self._log_efficacy, log_a) - self._at_full)

    def level_at(self, steady_a: float) -> float:
        """The share of full light that a steady current gives."""
        return steady_a / self._full_a * self.efficacy(steady_a)
