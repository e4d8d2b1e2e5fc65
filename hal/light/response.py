"""How much light one string gives: the twin's prediction, corrected by what was measured.

A table is not interpolated by itself. Its rows are divided by the twin's prediction, and that
ratio, which is near 1 and changes slowly, is interpolated (log-log PCHIP). So the response passes
through each row that is well above the meter's floor, and takes its shape between and beyond them
from the physics.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from lumend.config import Board
from lumend.config.board import String
from lumend.config.sweeps import Measurements, Sweep

from ..emitter import Emitter
from ..interpolate import Pchip, linear, pooled
from ..twin import twin_of

_TABLE_SPACING, _TABLE_SIZE = 1.1, 80

_Correction = Callable[[float], float]


class MeasuredSweeps(NamedTuple):
    """One string's measured sweeps."""

    unit: str
    sweeps: Sequence[Sweep]


class Response:
    """Light is a share of the string's own full, which is at a duty of 1 and `max_v`."""

    def __init__(
        self,
        board: Board,
        string: String,
        wiring: str,
        period_s: float,
        max_v: float,
        of_duty: MeasuredSweeps,
        of_iadj: MeasuredSweeps,
    ) -> None:
        self.twin = twin_of(board, string, wiring, period_s)
        self.max_v = max_v
        self._emitter = Emitter(string)
        self._full = self._light(self.twin.current_a(1, max_v), 1, max_v)

        by_frequency = {}
        for sweep in of_duty.sweeps:
            twin = self.twin.pulsed(wiring, 1 / sweep.frequency_hz)
            by_frequency[sweep.frequency_hz] = _correction(
                sweep,
                lambda duty, t=twin: (  # type: ignore[misc]
                    t.current_a(duty, max_v)
                    * self._efficacy(of_duty.unit, t.flowing_a(duty, max_v))
                ),
            )
        self._frequencies = sorted(by_frequency)
        self._duty_corrections = [by_frequency[hz] for hz in self._frequencies]
        self._iadj_corrections = [
            _correction(
                sweep,
                lambda v: (a := self.twin.regulated_a(v)) * self._efficacy(of_iadj.unit, a),
            )
            for sweep in of_iadj.sweeps[:1]
        ]

        self._evidence = {"duty": of_duty, "iadj_v": of_iadj}

    def full_a(self, vary: str) -> float:
        """The current that a level of 1 stands for: each table has a full current of its own."""
        unit, sweeps = self._evidence[vary]
        full = 1 if vary == "duty" else self.max_v
        tops = {
            s.frequency_hz: max(s.points)[1] for s in sweeps if max(s.points)[0] >= 0.999 * full
        }
        if unit != "amperes" or not tops or min(tops.values()) <= 0:
            return self.twin.string.full_a
        return linear(sorted(tops), [tops[hz] for hz in sorted(tops)], 1 / self.twin.period_s)

    def most_a(self, file: Measurements) -> float:
        """The highest full current that a file implies, even by a sweep that stops short of it."""
        found = [0.0]
        for sweep in file.sweep if file.unit == "amperes" else ():
            x, amps = max(sweep.points)
            duty, volts = (x, self.max_v) if sweep.vary == "duty" else (1, min(x, self.max_v))
            if sweep.string == self.twin.string.name and (
                twin_a := self.twin.current_a(duty, volts)
            ):
                found.append(amps * self.twin.current_a(1, self.max_v) / twin_a)
        return max(found)

    def modelled(self, duty: float, iadj_v: float) -> float:
        """The twin alone."""
        amps = self.twin.current_a(duty, iadj_v)
        return self._light(amps, duty, iadj_v) / self._full

    def duty_correction(self, duty: float) -> float:
        if not self._frequencies:
            return 1.0
        ratios = [correction(duty) for correction in self._duty_corrections]
        return linear(self._frequencies, ratios, 1 / self.twin.period_s)

    def at_duty(self, duty: float) -> float:
        return self.modelled(duty, self.max_v) * self.duty_correction(duty)

    def at(self, duty: float, iadj_v: float) -> float:
        """What was measured for a pulse at full I_ADJ holds for an equal one at any I_ADJ."""
        light = self.modelled(duty, iadj_v)
        return light * linear(*self._corrections_by_light, light)

    @cached_property
    def _corrections_by_light(self) -> tuple[list[float], list[float]]:
        duties = [_TABLE_SPACING**-k for k in reversed(range(_TABLE_SIZE))]
        lights = list(accumulate((self.modelled(duty, self.max_v) for duty in duties), max))
        return lights, [self.duty_correction(duty) for duty in duties]

    def at_iadj(self, iadj_v: float) -> float:
        light = self.modelled(1, iadj_v)
        for correction in self._iadj_corrections:
            light *= correction(iadj_v) / correction(self.max_v)
        return light

    def _light(self, amps: float, duty: float, iadj_v: float) -> float:
        return amps * self._emitter.efficacy(self.twin.flowing_a(duty, iadj_v))

    def _efficacy(self, unit: str, flowing_a: float) -> float:
        return self._emitter.efficacy(flowing_a) if unit == "lux" else 1.0


def _correction(sweep: Sweep, predict: Callable[[float], float]) -> _Correction:
    """Measured over predicted, scaled to 1 at the sweep's top row.

    The scaling makes the unit irrelevant, and gives each table its own full current.
    """
    rows = pooled([(x, y) for x, y in sweep.points if x > 0 and y > sweep.floor])
    log_xs: list[float] = []
    ratios: list[float] = []
    for x, y in reversed(rows):
        if (predicted := predict(x)) > 0:
            ratio = math.log(y / predicted)
            # Trust in a row fades to nothing at the meter's floor, in favour of the one above.
            if ratios:
                ratio += (ratios[0] - ratio) * (sweep.floor / y) ** 2
            log_xs.insert(0, math.log(x))
            ratios.insert(0, ratio)
    if not ratios:
        return lambda x: 1.0
    curve = Pchip(log_xs, [ratio - ratios[-1] for ratio in ratios])
    return lambda x: math.exp(curve(math.log(max(x, 1e-12))))
