"""The layer for the closed loop on the light sensor. It runs only while no source sends.

`harvest` holds the room at a reading, dimming as far as dark. `constant` holds the LEDs' own light
as they warm and age, so it is slower, and stays near the level that should give that reading.
"""

from lumend.config import Config
from lumend.hal.sensors import SAMPLE_S, Gauge

from ..roles import Unattended
from .arbiter import Layer, Rank, Scene, Want, Wish

# Share of the error that each sample corrects, and the range, as multiples of the nominal level.
_MODES = {"harvest": (0.15, 0.0, 1e9), "constant": (0.02, 0.5, 1.5)}
_DEAD_BAND = 0.01
_COVERED_BELOW = 0.2
"""A sensor that sees less than this share of what the LEDs alone give is covered."""


class Daylight(Layer):
    rank = Rank.DAYLIGHT

    def __init__(self, node: Unattended, gauge: Gauge) -> None:
        self._node, self._gauge = node, gauge
        self._want: Want = Wish.HOLD
        self._error = 0.0
        self._damping = 1.0
        self._covered = False
        node.arbiter.place(self)
        node.failsafe.on_unattended.append(self._start_over)
        node.on_config.append(self._configured)
        self._start_over()
        self._sample()

    def wants(self, now: float) -> Want | None:
        return self._want if self._running else None

    @property
    def _running(self) -> bool:
        return self._node.config.daylight.mode != "off" and self._node.failsafe.unattended

    def _start_over(self) -> None:
        self._want, self.state = Wish.HOLD, self._node.config.daylight.mode
        self._node.refresh()

    def _configured(self, before: Config) -> None:
        if self._node.config.daylight.mode != before.daylight.mode:
            self._start_over()

    def _sample(self) -> None:
        node, daylight, gauge = self._node, self._node.config.daylight, self._gauge
        node.clock.call_later(SAMPLE_S, self._sample)
        lux = gauge.poll(node.clock.now)
        if lux is not None or gauge.failure:
            node.lux = lux
        shown = max(node.fixture.steady)
        level = self._want.levels[0] if isinstance(self._want, Scene) else shown
        # A cover, or a cut-off for heat, changes the light behind the loop's back.
        in_charge = self._running and node.decision.owner is self and node.fixture.heat_scale > 0
        if in_charge and lux is not None:
            own_lux = shown * node.fixture.heat_scale * daylight.full_lux
            self._covered = lux < _COVERED_BELOW * own_lux and own_lux > daylight.lux / 4
        problem = gauge.failure or ("is covered" if self._running and self._covered else None)
        node.fault("daylight", problem and f"the sensor {problem}")
        if not in_charge or (lux is None and not problem):
            return

        nominal = min(daylight.lux / daylight.full_lux, 1.0)
        gain, lowest, highest = _MODES[daylight.mode]
        if problem or lux is None:  # what the room would need at night
            wanted = nominal if abs(nominal - level) < 1e-3 else level + (nominal - level) * 0.1
        else:
            wanted = level + gain * self._correction(lux)
            wanted = min(max(wanted, lowest * nominal), highest * nominal, 1.0)
        if (want := Scene((wanted,), SAMPLE_S)) != self._want:
            self._want = want
            node.failsafe.arm()
            node.refresh()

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
