"""Preferred values (IEC 60063)."""

import math
from collections.abc import Sequence

E6 = (10, 15, 22, 33, 47, 68)
E12 = (*E6, 12, 18, 27, 39, 56, 82)
E24 = (*E12, 11, 13, 16, 20, 24, 30, 36, 43, 51, 62, 75, 91)
E96 = tuple(round(100 * 10 ** (k / 96)) / 10 for k in range(96))
SENSE = (*E24, 25, 40, 50, 80)
"""Current-sense resistors also come in round values."""


def standard(value: float, series: Sequence[float], *, at_least: bool = False) -> float:
    """The nearest value of a series, in proportion; or the first that is not smaller."""
    decade = math.floor(math.log10(value))
    values = [float(f"{step}e{power}") for step in series for power in (decade - 1, decade)]
    if at_least:
        return min(candidate for candidate in values if candidate >= value * (1 - 1e-9))
    return min(values, key=lambda candidate: abs(math.log(candidate / value)))
