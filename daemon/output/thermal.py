"""Thermal protection. It scales all strings alike, after everything else, so the hue holds.

Foldback is proportional, with no integrator, which is why it settles and does not hunt.
"""

from lumend.hal.sensors import SAMPLE_S, Gauge

from ..clock import Wakeup
from .junctions import Junctions
from .output import Output

LOWEST_FOLDBACK = 0.05
"""The share of the light that is left just below the cut-off."""

_SMOOTHING = 0.2  # of each sample; a 10-bit ADC's step is 0.6 °C, or 4 % of the light
_TICK_S, _APPROACH = 0.01, 0.03
_FALL_PER_S, _RISE_PER_S = 1.0, 0.1
_REPORTED_DEPTH = 0.1  # of the foldback; the fault then stays until it has ended
_ARRIVED = 1e-4
_FIRST_SAMPLE_S = 0.02


class ThermalProtection:
    """Dims the output as the heat sink warms.

    A sensor that has not been read yet counts as hot, so a fresh start is dark until it has.
    """

    def __init__(self, output: Output, gauge: Gauge) -> None:
        self._output, self._gauge = output, gauge
        self._cut_off = output.heat_known and output.heat_scale == 0
        if not output.heat_known:
            output.allow(0.0)
        self._target, self._is_warm = output.heat_scale, False
        self._ramp = Wakeup(output.clock, self._step)
        self._junctions = Junctions(output)
        self._sample()

    def _sample(self) -> None:
        output, heat = self._output, self._output.config.heat
        reading = self._gauge.poll(output.clock.now)
        is_first = output.health.temperature_c is None
        if reading is not None:
            before = reading if output.health.temperature_c is None else output.health.temperature_c
            output.health.temperature_c = celsius = before + (reading - before) * _SMOOTHING
            output.health.note_reading("heat", celsius)
            self._cut_off = celsius >= (heat.start_c if self._cut_off else heat.cutoff_c)
            depth = max(celsius - heat.start_c, 0) / (heat.cutoff_c - heat.start_c)
            self._target = 0.0 if self._cut_off else 1 - depth * (1 - LOWEST_FOLDBACK)
            if not output.heat_known or (is_first and self._cut_off):
                output.allow(self._target)
                self._junctions.begin()
            output.heat_known = True
            self._is_warm = depth > (0 if self._is_warm else _REPORTED_DEPTH)
            if self._cut_off:
                cut_off = f"too hot: the light is out until {heat.start_c:g} °C"
                output.health.fault("heat", cut_off, "cut-off")
            else:
                held_down = f"above {heat.start_c:g} °C, so the light is held down"
                output.health.fault("heat", held_down if self._is_warm else None)
        elif self._gauge.failure:
            output.health.temperature_c, self._is_warm = None, False
            self._target = min(self._target if output.heat_known else 1, heat.safe_level)
            output.heat_known = True
            problem = f"the sensor {self._gauge.failure}; the light is held down"
            output.health.fault("heat", problem, "sensor")
        if reading is not None or self._gauge.failure:
            self._junctions.step()
        output.clock.call_later(SAMPLE_S if output.heat_known else _FIRST_SAMPLE_S, self._sample)
        self._ramp.by(output.clock.now)

    def _step(self) -> None:
        output = self._output
        gap = self._target - output.heat_scale
        if not gap:
            return
        if abs(gap) < _ARRIVED:
            output.allow(self._target)
        else:
            step = min(max(gap * _APPROACH, -_FALL_PER_S * _TICK_S), _RISE_PER_S * _TICK_S)
            output.allow(output.heat_scale + step)
            self._ramp.by(output.clock.now + _TICK_S)
