"""The output: corrects the light for heat, limits it, calibrates it and writes it."""

import math
from collections.abc import Callable

from lumend.config import Config
from lumend.hal import Backend, Calibration, Drive, HardwareError

from ..clock import Clock, Wakeup
from ..fixture.heat_compensation import HeatCompensation
from ..fixture.palette import strings_at
from ..fixture.renderer import Light
from ..health import Health
from ..jobs import Jobs
from ..state.snapshot import OutputState
from .limits import Limits
from .recalibration import Recalibrator, Tuning

WRITE_RETRY_S = 0.25


class Output:
    def __init__(
        self, config: Config, backend: Backend, clock: Clock, health: Health, jobs: Jobs
    ) -> None:
        self.backend, self.clock, self.health = backend, clock, health
        self.on_write: list[Callable[[], None]] = []
        """Called after the hardware has been given something new."""
        self.on_change: Callable[[], None] = lambda: None
        """Called when the same light would now give another drive."""
        self.on_recalibrated: Callable[[], None] = lambda: None
        self.levels: list[float] = []
        """The levels that were last written; empty until the first write."""
        self.drive = Drive.dark(len(config.strings))
        self.heat_scale = 1.0
        """The share of the light that heat allows."""
        self.heat_known = False
        """Whether `heat_scale` comes from the sensor, in this process or the last."""
        self.junction_c: list[float] | None = None
        """The temperature of each string's LEDs that the colour is corrected for."""
        self._target = Light([0.0] * len(config.strings), mixed=False)
        self._is_unsure = True  # the hardware may not be at `drive`
        self._retry = Wakeup(clock, lambda: self.on_change())

        backend.check(config, backend.timer)
        backend.clock = clock
        self.recalibrator = Recalibrator(backend, health, jobs, self._recalibrated)
        self.configure(config)

    @property
    def tuning(self) -> Tuning:
        return self.recalibrator.tuning

    @property
    def calibration(self) -> Calibration:
        return self.tuning.calibration

    def start(self, *, adopt: bool = False) -> None:
        """Take the hardware. With `adopt`, a light that is already running is left as it is."""
        backend = self.backend
        backend.on_retimed = self.recalibrator.catch_up
        backend.on_fault = lambda message: self.health.fault(backend.fault_name, message)
        backend.start(adopt=adopt)

    def configure(self, config: Config) -> None:
        self.config = self.backend.config = config
        self.limits = Limits(config, self.calibration.most_a)
        self._compensation: HeatCompensation | None = None
        self._is_unsure = True
        self.warm_to(self.junction_c)

    def allow(self, heat_scale: float) -> None:
        """Set the share of the light that heat allows."""
        self.heat_scale = heat_scale
        self.on_change()

    def warm_to(self, junction_c: list[float] | None) -> None:
        """Correct the colour for LEDs at these temperatures; None corrects nothing."""
        self.junction_c = junction_c
        if junction_c is None:
            self._compensation = None
        elif self._compensation:
            self._compensation.warm_to(junction_c)
        else:
            strings = strings_at(self.config, self.calibration.full_a)
            self._compensation = HeatCompensation(strings, junction_c)
        self.on_change()

    def aim(self, light: Light) -> None:
        """Work out the levels for the next `write`. The limits and heat are enforced only here."""
        levels = (
            self._compensation.within_full(light.levels) if self._compensation else light.levels
        )
        levels = [level * self.heat_scale for level in self.limits.fit(levels)]
        self._target = Light(levels, light.mixed)

    def write(self) -> None:
        """Bring the hardware to the levels last aimed at. A failed write is tried again soon."""
        levels = self._target.levels
        drive = self._drive_for(levels, self._target.mixed)
        if drive != self.drive or self._is_unsure:
            try:
                self.backend.write(drive)
            except HardwareError as error:
                self._is_unsure = True
                self.health.drop("output", "write failed")
                self.health.fault("output", str(error))
                self._retry.by(self.clock.now + WRITE_RETRY_S)
                return
            self._is_unsure = False
            self.health.fault("output", None)
        if (levels, drive) != (self.levels, self.drive):
            self._written(levels, drive)

    def black_out(self) -> None:
        """Go dark for good. Raises `HardwareError`."""
        self.backend.blackout()
        count = len(self.config.strings)
        self._written([0.0] * count, Drive.dark(count))

    def snapshot(self) -> OutputState:
        levels, mixed, _ = self._target
        return OutputState(levels, mixed, self.heat_scale, self.heat_known, self.junction_c)

    def restore_heat(self, state: OutputState) -> None:
        self.heat_scale, self.heat_known = state.heat_scale, state.heat_known
        self.warm_to(state.junction_c)

    def found_on_pins(self, expected: OutputState | None) -> list[float] | None:
        """The levels, before heat, that the pins showed at the start.

        None if they cannot be read, or agree with what is `expected`.
        """
        duties, calibration = self.backend.found_duty, self.calibration
        if duties is None:
            return None
        state = expected or OutputState([], False, 1.0, False, None)
        levels = state.levels or [0.0] * len(duties)
        pairs = zip(duties, self._drive_for(levels, state.mixed).duty, strict=True)
        agree = [math.isclose(a, b, abs_tol=1e-9) for a, b in pairs]
        if all(agree) and state.levels:
            return None
        found = [
            levels[k] if agree[k] else calibration.level_of(k, d) for k, d in enumerate(duties)
        ]
        found = self._compensation.undo(found) if self._compensation else found
        return [min(level / (state.heat_scale or 1), 1.0) for level in found]

    def _drive_for(self, levels: list[float], mixed: bool) -> Drive:
        apart = self.config.personality.keeps_apart and not mixed
        return self.calibration.drive(levels, mixed=mixed, apart=apart)

    def _written(self, levels: list[float], drive: Drive) -> None:
        self.levels, self.drive = levels, drive
        for listener in self.on_write:
            listener()

    def _recalibrated(self) -> None:
        self.configure(self.config)
        self.on_recalibrated()
