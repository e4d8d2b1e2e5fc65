"""Keeping the calibration and the hardware's frequency in step with the config.

A calibration takes tens of milliseconds to work out, so the worker does it while the light runs
on the old one. The hardware changes frequency only when the new one is ready.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lumend.config import Config, ConfigError
from lumend.config.sweeps import Measurements
from lumend.hal import Calibration, HardwareError, Timer
from lumend.hal.light.calibration import measurements_of

from ..fixture.palette import mixer_of
from ..jobs import Errand
from ..roles import Tuned


class Tuning(NamedTuple):
    """A calibration, and what it was made from."""

    frequency_hz: int
    basis: object
    measurements: list[Measurements]
    calibration: Calibration
    renders: bool = False
    """Whether the mixes that render best have been worked out, so that the mixer has them."""


def basis_of(config: Config) -> object:
    """What a calibration takes from the config, apart from the frequency."""
    return replace(config.output, frequency_hz=0), config.strings


def tuning_for(
    config: Config, timer: Timer, measurements: list[Measurements] | None = None
) -> Tuning:
    """Slow, and safe in a thread. With no `measurements` it reads them. Raises `ConfigError`."""
    hz = config.output.frequency_hz
    if measurements is None:
        measurements = [] if config.output.calibration == "none" else measurements_of(config)
    try:
        calibration = Calibration(config, timer.at(hz), measurements)
    except (ArithmeticError, LookupError, ValueError) as error:
        problem = f"no calibration can be made from these readings ({error}); check their units."
        raise config.mistake("output.calibration", problem) from None
    if renders := config.colour.mix == "rendering":
        mixer_of(config, calibration.full_a)
    return Tuning(hz, basis_of(config), measurements, calibration, renders)


class Tuner:
    def __init__(self, node: Tuned) -> None:
        self._node = node
        self.tuning = tuning_for(node.config, node.backend.timer)
        self._errand: Errand[Tuning] = Errand(node, self._plan, self._finished)

    def install(self, tuning: Tuning) -> None:
        node, before, self.tuning = self._node, self.tuning, tuning
        if tuning.frequency_hz != before.frequency_hz:
            try:
                node.backend.retune(tuning.frequency_hz)
            except HardwareError as error:  # the next write tries again
                node.fault("output", str(error))
        node.recalibrated(tuning.calibration)

    def catch_up(self) -> None:
        """Call this when the config's frequency or the backend's timer may have changed."""
        self._errand.request()

    def _is_current(self, tuning: Tuning) -> bool:
        hz, timer = self._node.config.output.frequency_hz, self._node.backend.timer
        mixes = tuning.renders or self._node.config.colour.mix != "rendering"
        return mixes and (tuning.frequency_hz, tuning.calibration.timer) == (hz, timer.at(hz))

    def _plan(self) -> Callable[[], Tuning] | None:
        config, timer, files = self._node.config, self._node.backend.timer, self.tuning.measurements
        return None if self._is_current(self.tuning) else lambda: tuning_for(config, timer, files)

    def _finished(self, tuning: Tuning | ConfigError) -> None:
        """A result that has been overtaken is dropped; whatever overtook it has asked again."""
        if isinstance(tuning, ConfigError):
            return self._node.fault("calibration", f"the old frequency stays: {tuning}")
        self._node.fault("calibration", None)
        made_from = self.tuning.basis, self.tuning.measurements
        if (tuning.basis, tuning.measurements) == made_from and self._is_current(tuning):
            self.install(tuning)
