"""Estimating each string's junction, for `colour.heat_compensation`.

A junction is as warm as the heat sink, and warmer by the power that its string takes. The estimate
moves in steps too small to see. With no reading, or when the correction is turned off, it glides to
the temperature that needs no correction.
"""

import math

from lumend.hal.colour import JUNCTION_LAG_S, RATED_C

from ..clock import Wakeup
from .output import Output

_STEP_K = 0.1  # a tenth of a per cent of an amber's light
_GLIDE_K_PER_S = 2.0
_SHORTEST_TICK_S = 0.01
_CLOSE_K = 0.02


class Junctions:
    def __init__(self, output: Output) -> None:
        self._output, self._stepped_at = output, output.clock.now
        self._tick = Wakeup(output.clock, self.step)
        self._sink_c, self._rise_k = RATED_C, [0.0] * len(output.config.all_strings)
        self._restored = output.junction_c

    def begin(self) -> None:
        """Start at the first reading. The light is still dark, so there is no need to glide."""
        if (
            self._output.config.colour.heat_compensation
            and self._output.health.temperature_c is not None
        ):
            self._sink_c = self._output.health.temperature_c

    def step(self) -> None:
        output = self._output
        elapsed_s, self._stepped_at = output.clock.now - self._stepped_at, output.clock.now
        sink_c = output.health.temperature_c if output.config.colour.heat_compensation else None
        if sink_c is None and output.junction_c is None:
            return
        if self._restored:
            self._sink_c = min(self._restored) if sink_c is None else sink_c
            self._rise_k = [celsius - self._sink_c for celsius in self._restored]
            self._restored = None
        levels = (
            output.levels if sink_c is not None and output.levels else [0.0] * len(self._rise_k)
        )
        gaps = [
            (s.junction_k_per_w or 0) * level * s.full_a * s.forward_v - rise_k
            for s, level, rise_k in zip(
                output.config.all_strings, levels, self._rise_k, strict=True
            )
        ]
        approach = -math.expm1(-elapsed_s / JUNCTION_LAG_S)
        if sink_c is None:
            approach = min(approach, _GLIDE_K_PER_S * elapsed_s / max(*map(abs, gaps), _CLOSE_K))
        self._rise_k = [k + _within(g * approach) for k, g in zip(self._rise_k, gaps, strict=True)]
        gap = (RATED_C if sink_c is None else sink_c) - self._sink_c
        self._sink_c += _within(gap, min(_GLIDE_K_PER_S * elapsed_s, _STEP_K))

        junction_c = [self._sink_c + rise_k for rise_k in self._rise_k]
        shown = output.junction_c or [RATED_C] * len(junction_c)
        if sink_c is None and max(abs(celsius - RATED_C) for celsius in junction_c) < _CLOSE_K:
            output.warm_to(None)
        elif max(abs(a - b) for a, b in zip(junction_c, shown, strict=True)) > _CLOSE_K / 2:
            output.warm_to(junction_c)
        k_per_s = max(*(abs(g) / JUNCTION_LAG_S for g in gaps), min(abs(gap), _GLIDE_K_PER_S))
        if k_per_s > _STEP_K:  # slower, and the heat sink's samples come often enough
            self._tick.by(output.clock.now + max(_STEP_K / k_per_s, _SHORTEST_TICK_S))


def _within(change: float, most: float = _STEP_K) -> float:
    return min(max(change, -most), most)
