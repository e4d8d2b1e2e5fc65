"""Thermal protection. It scales all strings alike, after everything else, so the hue holds.

Foldback is proportional, with no integrator, which is why it settles and does not hunt.
"""

from lumend.hal.sensors import SAMPLE_S, Gauge

from ..clock import Wakeup
from ..roles import Unattended
from .junctions import Junctions

LOWEST_FOLDBACK = 0.05
"""The share of the light that is left just below the cut-off."""

_SMOOTHING = 0.2  # of each sample; a 10-bit ADC's step is 0.6 °C, or 4 % of the light
_TICK_S, _APPROACH = 0.01, 0.03
_FALL_PER_S, _RISE_PER_S = 1.0, 0.1
_ARRIVED = 1e-4
_FIRST_SAMPLE_S = 0.02


class Heat:
    """A sensor that has not been read yet counts as hot, so a fresh start is dark until it has."""

    def __init__(self, node: Unattended, gauge: Gauge) -> None:
        self._node, self._gauge = node, gauge
        self._cut_off = node.heat_known and node.fixture.heat_scale == 0
        if not node.heat_known:
            self._allow(0.0)
        self._target = node.fixture.heat_scale
        self._ramp = Wakeup(node.clock, self._step)
        self._junctions = Junctions(node)
        self._sample()

    def _sample(self) -> None:
        node, heat = self._node, self._node.config.heat
        reading = self._gauge.poll(node.clock.now)
        is_first = node.temperature_c is None
        if reading is not None:
            before = reading if node.temperature_c is None else node.temperature_c
            node.temperature_c = celsius = before + (reading - before) * _SMOOTHING
            self._cut_off = celsius >= (heat.start_c if self._cut_off else heat.cutoff_c)
            depth = max(celsius - heat.start_c, 0) / (heat.cutoff_c - heat.start_c)
            self._target = 0.0 if self._cut_off else 1 - depth * (1 - LOWEST_FOLDBACK)
            if not node.heat_known or (is_first and self._cut_off):
                self._allow(self._target)
                self._junctions.begin()
            node.heat_known = True
            if self._cut_off:
                node.fault("heat", f"too hot: the light is out until {heat.start_c:g} °C")
            elif depth > 0.1:
                node.fault("heat", f"above {heat.start_c:g} °C, so the light is held down")
            elif not depth:
                node.fault("heat", None)
        elif self._gauge.failure:
            node.temperature_c = None
            self._target = min(self._target if node.heat_known else 1, heat.safe_level)
            node.heat_known = True
            node.fault("heat", f"the sensor {self._gauge.failure}; the light is held down")
        if reading is not None or self._gauge.failure:
            self._junctions.step()
        node.clock.call_later(SAMPLE_S if node.heat_known else _FIRST_SAMPLE_S, self._sample)
        self._ramp.by(node.clock.now)

    def _allow(self, scale: float) -> None:
        self._node.fixture.heat_scale = scale
        self._node.refresh()

    def _step(self) -> None:
        node = self._node
        gap = self._target - node.fixture.heat_scale
        if not gap:
            return
        if abs(gap) < _ARRIVED:
            node.fixture.heat_scale = self._target
        else:
            step = min(max(gap * _APPROACH, -_FALL_PER_S * _TICK_S), _RISE_PER_S * _TICK_S)
            node.fixture.heat_scale += step
            self._ramp.by(node.clock.now + _TICK_S)
        node.refresh()
