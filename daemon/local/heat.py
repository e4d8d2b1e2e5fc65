"""Thermal protection. It scales all strings alike, after everything else, so the hue holds.

Foldback is proportional, with no integrator, which is why it settles and does not hunt.
"""

from lumend.hal.sensors import SAMPLE_S, Gauge

from ..clock import Wakeup
from ..node import Node

LOWEST_FOLDBACK = 0.05
"""The share of the light that is left just below the cut-off."""

_SMOOTHING = 0.2  # of each sample; a 10-bit ADC's step is 0.6 °C, or 4 % of the light
_TICK_S, _APPROACH = 0.01, 0.03
_FALL_PER_S, _RISE_PER_S = 1.0, 0.1
_ARRIVED = 1e-4


class Heat:
    def __init__(self, node: Node, gauge: Gauge) -> None:
        self._node, self._gauge = node, gauge
        self._target = node.fixture.heat_scale
        self._cut_off = self._target == 0
        self._ramp = Wakeup(node.clock, self._step)
        self._sample()

    def _sample(self) -> None:
        node, heat = self._node, self._node.config.heat
        node.clock.call_later(SAMPLE_S, self._sample)
        reading = self._gauge.poll(node.clock.now)
        if reading is not None:
            before = reading if node.temperature_c is None else node.temperature_c
            node.temperature_c = celsius = before + (reading - before) * _SMOOTHING
            self._cut_off = celsius >= (heat.start_c if self._cut_off else heat.cutoff_c)
            depth = max(celsius - heat.start_c, 0) / (heat.cutoff_c - heat.start_c)
            self._target = 0.0 if self._cut_off else 1 - depth * (1 - LOWEST_FOLDBACK)
            if self._cut_off:
                node.fault("heat", f"too hot: the light is out until {heat.start_c:g} °C")
            elif depth > 0.1:
                node.fault("heat", f"above {heat.start_c:g} °C, so the light is held down")
            elif not depth:
                node.fault("heat", None)
        elif self._gauge.failure:
            node.temperature_c = None
            self._target = min(self._target, heat.safe_level)
            node.fault("heat", f"the sensor {self._gauge.failure}; the light is held down")
        self._ramp.by(node.clock.now)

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
