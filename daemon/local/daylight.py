"""The closed loop on the light sensor. It runs only while no source sends.

`harvest` holds the room at a reading, dimming as far as dark. `constant` holds the LEDs' own light
as they warm and age, so it is slower, and stays near the level that should give that reading.
"""

from lumend.hal.sensors import SAMPLE_S, Gauge

from ..node import Node

# Share of the error that each sample corrects, and the range, as multiples of the nominal level.
_MODES = {"harvest": (0.15, 0.0, 1e9), "constant": (0.02, 0.5, 1.5)}
_DEAD_BAND = 0.01
_COVERED_BELOW = 0.2
"""A sensor that sees less than this share of what the LEDs alone give is covered."""


class Daylight:
    def __init__(self, node: Node, gauge: Gauge) -> None:
        self._node, self._gauge = node, gauge
        self._error = 0.0
        self._damping = 1.0
        self._covered = False
        self._sample()

    def _sample(self) -> None:
        node, daylight, gauge = self._node, self._node.config.daylight, self._gauge
        node.clock.call_later(SAMPLE_S, self._sample)
        lux = gauge.poll(node.clock.now)
        if lux is not None or gauge.failure:
            node.lux = lux
        running = daylight.mode != "off" and node.failsafe.unattended
        scene, shown = node.fixture.scene, max(node.fixture.steady)
        level = max(scene.end) if scene else shown
        # Identify, the panel's faders and heat all change the light behind the loop's back.
        undisturbed = not (node.identifying or node.fixture.manual) and node.fixture.heat_scale > 0
        if running and undisturbed and lux is not None:
            own_lux = shown * node.fixture.heat_scale * daylight.full_lux
            self._covered = lux < _COVERED_BELOW * own_lux and own_lux > daylight.lux / 4
        problem = gauge.failure or ("is covered" if running and self._covered else None)
        node.fault("daylight", problem and f"the sensor {problem}")
        if not (running and undisturbed) or (lux is None and not problem):
            return

        nominal = min(daylight.lux / daylight.full_lux, 1.0)
        gain, lowest, highest = _MODES[daylight.mode]
        if problem or lux is None:  # what the room would need at night
            wanted = nominal if abs(nominal - level) < 1e-3 else level + (nominal - level) * 0.1
        else:
            wanted = level + gain * self._correction(lux)
            wanted = min(max(wanted, lowest * nominal), highest * nominal, 1.0)
        if wanted != level:
            node.show([wanted], SAMPLE_S)

    def _correction(self, lux: float) -> float:
        daylight = self._node.config.daylight
        error = daylight.lux - lux
        if abs(error) < _DEAD_BAND * daylight.lux:
            return 0.0
        # An error that changes sign means that full_lux is set far too low.
        overshot = error * self._error < 0
        self._damping = self._damping / 2 if overshot else min(self._damping * 1.1, 1.0)
        self._error = error
        return self._damping * error / daylight.full_lux
