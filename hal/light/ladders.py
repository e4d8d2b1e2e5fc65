"""The way from dark to full through duty and I_ADJ, for each method of dimming.

A ladder is a list of rungs in order of light, with straight lines between them.

`hybrid` uses the DAC where the timer's steps would show, in two ways.

On EN, dim light is a single triangular pulse, and I_ADJ does nothing to it unless the current
reaches the peak that I_ADJ sets. So the peak is lowered until it does: the driver's comparator
ends the pulse, with the DAC as a very fine timer, and EN falls harmlessly in the off-time that
follows. The LED sees the same pulse as with `pwm`, so its colour shifts no more. Duty and I_ADJ
both only rise along this path, so it stays monotonic on a board that differs from the twin.

Elsewhere, and with a shunt FET, a timer step that is too large is filled in: the pulse takes the
next step early while I_ADJ drops to match, and then I_ADJ climbs back to its maximum.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from ..drive import Converter, Timer
from ..interpolate import linear
from .response import Response

LARGEST_TIMER_STEP = 0.009
"""A step of more than this share of the light is filled in by the DAC."""

_SPACING = 1.05
_LEAST_EXPONENT = 0.25  # light grows at least as fast as the duty to this power
_LOWEST_SHUNT_SHARE = 0.25  # of I_ADJ; lower, and the current stops between switching cycles


class Rung(NamedTuple):
    level: float
    duty: float
    iadj_v: float


def uncalibrated(method: str, timer: Timer, converter: Converter) -> list[Rung]:
    max_v = converter.max_v
    if method == "analog":
        return [Rung(0.0, 1.0, 0.0), Rung(1.0, 1.0, max_v)]
    step = timer.at_least(0)
    return [Rung(step, step, max_v), Rung(1.0, 1.0, max_v)]


def pwm(response: Response, least_duty: float) -> list[Rung]:
    duties = _duties(least_duty)
    # The twin has flat spots, which a real board has a little to one side. Jumping over one would
    # show as a step there, so each is made a gentle slope: the mean of a curve that is tilted
    # from above and one that is tilted from below.
    tilted = [math.log(response.at_duty(d)) - _LEAST_EXPONENT * math.log(d) for d in duties]
    upper = list(accumulate((min(value, 0.0) for value in tilted), max))
    lower = list(accumulate(reversed(tilted), min))[::-1]
    return [
        Rung(math.exp((high + low) / 2) * duty**_LEAST_EXPONENT, duty, response.max_v)
        for duty, high, low in zip(duties, upper, lower, strict=True)
    ]


def analog(response: Response, converter: Converter, least_v: float) -> list[Rung]:
    volts = _voltages(converter, least_v)
    rungs = [Rung(min(response.at_iadj(v), 1.0), 1.0, v) for v in volts[:-1]]
    return _rising([*rungs, Rung(1.0, 1.0, converter.max_v)])


def hybrid(
    response: Response, least_duty: float, timer: Timer, converter: Converter, *, shunt: bool
) -> list[Rung]:
    plain = pwm(response, least_duty)
    if shunt:
        low = _shunt_floor(response, plain[0], converter)
    else:
        low = _comparator_timed(response, plain, timer, converter)
    joint = low[-1]
    plain = [joint, *(r for r in plain if r.duty > joint.duty and r.level > joint.level)]
    return _rising(low + _filled(response, plain, timer, converter))


def _shunt_floor(response: Response, lowest: Rung, converter: Converter) -> list[Rung]:
    scale = lowest.level / response.modelled(lowest.duty, lowest.iadj_v)
    volts = _voltages(converter, _LOWEST_SHUNT_SHARE * converter.max_v)
    return [Rung(scale * response.modelled(lowest.duty, v), lowest.duty, v) for v in volts]


def _comparator_timed(
    response: Response, plain: list[Rung], timer: Timer, converter: Converter
) -> list[Rung]:
    twin, least_duty = response.twin, plain[0].duty
    path = [
        (max(min(timer.quantise(twin.fine_pulse_s(v) / timer.period_s), 0.5), least_duty), v)
        for v in _voltages(converter, twin.lowest_fine_v())
    ]
    first_duty, lowest_v = path[0]
    path[:0] = [(rung.duty, lowest_v) for rung in plain if rung.duty < first_duty]
    return [Rung(response.at(*point), *point) for point in path]


def _filled(
    response: Response, rungs: list[Rung], timer: Timer, converter: Converter
) -> list[Rung]:
    duties, levels = [rung.duty for rung in rungs], [rung.level for rung in rungs]
    twin, max_v, steps = response.twin, converter.max_v, timer.steps
    first = round(duties[0] * steps)
    # Light grows with the cube of the duty at most, so later steps are all small enough.
    last = min(math.ceil(3 / LARGEST_TIMER_STEP), steps)
    filled = [rungs[0]]
    for step in range(first + 1, last + 1):
        before, duty = (step - 1) / steps, step / steps
        before_a = twin.current_a(before, max_v)
        if twin.current_a(duty, max_v) > before_a * (1 + LARGEST_TIMER_STEP):
            code = bisect_left(
                range(converter.max_code),
                before_a,
                key=lambda code, d=duty: twin.current_a(d, code * converter.step_v),  # type: ignore[misc]
            )
            filled.append(Rung(math.nextafter(filled[-1].level, 1), duty, code * converter.step_v))
        filled.append(Rung(linear(duties, levels, duty), duty, max_v))
    return filled + [rung for rung in rungs if rung.duty > filled[-1].duty]


def _duties(least: float) -> list[float]:
    """Evenly spaced in proportion, then in steps of 1 %, on which measured rows tend to fall."""
    count = max(math.ceil(math.log(0.2 / least, _SPACING)), 0)
    low = [least * (0.2 / least) ** (k / count) for k in range(count)]
    return (low or [least]) + [k / 100 for k in range(20, 101) if k / 100 > least]


def _voltages(converter: Converter, least_v: float) -> list[float]:
    codes = [max(math.ceil(least_v / converter.step_v), 0)]
    while codes[-1] < converter.max_code:
        codes.append(codes[-1] + max(round(codes[-1] * (_SPACING - 1) / 2), 4))
    codes[-1] = converter.max_code
    return [code * converter.step_v for code in codes]


def _rising(rungs: Iterable[Rung]) -> list[Rung]:
    """Keep only the rungs on which the light rises.

    Without the rungs that are dark, or no brighter than one before them.

    The last rung of a flat stretch stays, halfway to the next. Without it the line across the
    stretch would hurry through the start of the next rise, which shows as a step.
    """
    kept: list[Rung] = []
    flat_end = None
    for rung in rungs:
        if rung.level >= 1:
            continue
        if rung.level <= (kept[-1].level if kept else 0):
            flat_end = rung
            continue
        if kept and flat_end:
            halfway = (kept[-1].level + rung.level) / 2
            if kept[-1].level < halfway < rung.level:
                kept.append(flat_end._replace(level=halfway))
        kept.append(rung)
        flat_end = None
    return [*kept, rung._replace(level=1.0)]
