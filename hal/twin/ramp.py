"""An inductor's current, rising from zero or falling to it, under a voltage that varies with it."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise

_DIVISORS = [1.3**k for k in reversed(range(26))]  # of the top current, at the end of each span
_LEAST_V = 0.05  # a string in drop-out still creeps up


class Ramp:
    """Time and charge between zero and any current.

    The voltage is taken as constant over each of a few spans of current. Within a span the
    current is then a straight line and the charge a parabola, so both can be inverted exactly.
    """

    def __init__(self, henries: float, volts_at: Callable[[float], float], top_a: float) -> None:
        edges = [0.0] + [top_a / divisor for divisor in _DIVISORS]
        self._amps = edges[:-1]
        self._s_per_a: list[float] = []
        self._seconds: list[float] = []
        self._coulombs: list[float] = []
        seconds = coulombs = 0.0
        for low, high in pairwise(edges):
            volts = volts_at((low + high) / 2)
            s_per_a = henries / (volts if volts > _LEAST_V else _LEAST_V)
            self._s_per_a.append(s_per_a)
            self._seconds.append(seconds)
            self._coulombs.append(coulombs)
            seconds += s_per_a * (high - low)
            coulombs += s_per_a * (high * high - low * low) / 2

    def to(self, amps: float) -> tuple[float, float]:
        """Seconds and coulombs between zero and `amps`."""
        k = bisect_right(self._amps, amps) - 1
        low, s_per_a = self._amps[k], self._s_per_a[k]
        return (
            self._seconds[k] + s_per_a * (amps - low),
            self._coulombs[k] + s_per_a * (amps * amps - low * low) / 2,
        )

    def at(self, seconds: float) -> tuple[float, float]:
        """The amperes that lie `seconds` from zero, and the coulombs between."""
        if seconds <= 0:
            return 0.0, 0.0
        k = bisect_right(self._seconds, seconds) - 1
        low, s_per_a = self._amps[k], self._s_per_a[k]
        amps = low + (seconds - self._seconds[k]) / s_per_a
        return amps, self._coulombs[k] + s_per_a * (amps * amps - low * low) / 2
