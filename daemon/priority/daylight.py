"""The layer for the closed loop on the light sensor. It runs only while no source sends.

`harvest` holds the room at a reading, dimming as far as dark. `constant` holds the LEDs' own light
as they warm and age, so it is slower, and stays near the level that should give that reading.
"""

from collections.abc import Callable

from lumend.config import Config
from lumend.hal.sensors import SAMPLE_S, Gauge

from ..health import Health
from .arbiter import Arbiter, Layer, Rank
from .demands import Action, Answer, Demand, Scene
from .failsafe import Failsafe

# Share of the error that each sample corrects, and the range, as multiples of the nominal level.
_MODES = {"harvest": (0.15, 0.0, 1e9), "constant": (0.02, 0.5, 1.5)}
_DEAD_BAND = 0.01
_COVERED_BELOW = 0.2
"""A sensor that sees less than this share of what the LEDs alone give is covered."""


class Daylight(Layer):
    rank = Rank.DAYLIGHT

    def __init__(
        self,
        arbiter: Arbiter,
        failsafe: Failsafe,
        health: Health,
        gauge: Gauge,
        shown: Callable[[], tuple[float, float]],
    ) -> None:
        """`shown` returns the head's highest steady level, and the share that heat allows."""
        super().__init__(arbiter)
        self._failsafe, self._health, self._gauge, self._shown = failsafe, health, gauge, shown
        self._demand: Demand = Action.HOLD
        self._error = 0.0
        self._damping = 1.0
        self._covered = False
        failsafe.on_unattended.append(self._start_over)
        self._start_over()
        self._sample()

    def wants(self, now: float) -> Answer:
        return self._demand if self._running else None

    def configured(self, before: Config) -> None:
        if self.config.daylight.mode != before.daylight.mode:
            self._start_over()

    @property
    def _running(self) -> bool:
        return self.config.daylight.mode != "off" and self._failsafe.unattended

    def _start_over(self) -> None:
        self._demand, self.state = Action.HOLD, self.config.daylight.mode
        self.arbiter.refresh()

    def _sample(self) -> None:
        daylight, gauge, now = self.config.daylight, self._gauge, self.clock.now
        self.clock.call_later(SAMPLE_S, self._sample)
        lux = gauge.poll(now)
        if lux is not None or gauge.failure:
            self._health.lux = lux
        if lux is not None:
            self._health.note_reading("daylight", lux)
        shown, heat_scale = self._shown()
        level = self._demand.levels[0] if isinstance(self._demand, Scene) else shown
        # An overlay, or a cut-off for heat, changes the light without the loop's knowing.
        in_charge = self._running and self.arbiter.ask(now).owner is self and heat_scale > 0
        if in_charge and lux is not None:
            own_lux = shown * heat_scale * daylight.full_lux
            self._covered = lux < _COVERED_BELOW * own_lux and own_lux > daylight.lux / 4
        problem = gauge.failure or ("is covered" if self._running and self._covered else None)
        self._health.fault("daylight", problem and f"the sensor {problem}")
        if not in_charge or (lux is None and not problem):
            return

        nominal = min(daylight.lux / daylight.full_lux, 1.0)
        gain, lowest, highest = _MODES[daylight.mode]
        if problem or lux is None:  # what the room would need at night
            wanted = nominal if abs(nominal - level) < 1e-3 else level + (nominal - level) * 0.1
        else:
            wanted = level + gain * self._correction(lux)
            wanted = min(max(wanted, lowest * nominal), highest * nominal, 1.0)
        if (scene := Scene((wanted,), SAMPLE_S)) != self._demand:
            self._demand = scene
            self._failsafe.arm()
            self.arbiter.refresh()

    def _correction(self, lux: float) -> float:
        daylight = self.config.daylight
        error = daylight.lux - lux
        if abs(error) < _DEAD_BAND * daylight.lux:
            return 0.0
        # An error that changes sign means that full_lux is set far too low.
        overshot = error * self._error < 0
        self._damping = self._damping / 2 if overshot else min(self._damping * 1.1, 1.0)
        self._error = error
        return self._damping * error / daylight.full_lux
