"""The `pwm` backend on the kernel's stand-in."""

import sys

from lumend.config import load_config
from lumend.hal.backends.pwm import PwmBackend
from tests.support.kernel import Dac, PwmClass, StandInSysfs


class Bench:
    """A backend on the stand-ins, with each string's lit share and DAC code after each write."""

    def __init__(self, monkeypatch, wiring="enable", *overrides, kernel=None):
        self.config = load_config(
            None, ["output.backend=pwm", f"output.wiring={wiring}", *overrides]
        )
        self.kernel, self.dac, self.states = kernel or PwmClass(), Dac(), []
        monkeypatch.setitem(sys.modules, "spidev", self.dac.as_spidev_module())
        self.kernel.on_write = self.dac.on_write = lambda: self.states.append(
            (self.lit, list(self.dac.codes))
        )
        self.backend = self.another_backend()

    def another_backend(self):
        return PwmBackend(self.config, StandInSysfs(self.kernel))

    @property
    def lit(self):
        shunt = self.config.output.wiring == "shunt"
        pins = [self.kernel.high(n) for n in range(4)]
        return [high if high is None or not shunt else 1 - high for high in pins]
