"""The Pi's own hardware PWM, with I_ADJ from a DAC7564 or a filtered PWM."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from lumend.config import Config

from ..drive import PI_CLOCK_HZ, Drive, Timer
from ..errors import HardwareError
from .base import Backend
from .iadj import Dac7564, FilteredPwm, IadjSource
from .pwm_class import Channel, Sysfs, find_chip

_CYCLE_NS = 10**9 // PI_CLOCK_HZ


class PwmBackend(Backend):
    def __init__(self, config: Config, sysfs: Sysfs | None = None) -> None:
        super().__init__(config)
        self.timer = Timer.pi(config.output.frequency_hz)
        self._sysfs = sysfs or Sysfs()
        self._channels: list[Channel] = []
        self._iadj: IadjSource | None = None
        self._volts: tuple[float, ...] | None = None  # unknown: a DAC cannot be read back

    def start(self, *, adopt: bool = False) -> bool:
        config, iadj = self.config, self.config.board.iadj if self.config.dac.enabled else None
        filtered = iadj is not None and iadj.converter == "filtered-pwm"
        count = len(config.strings)
        numbers = config.pwm.channels or tuple(range(2 * count if filtered else count))
        chip = find_chip(self._sysfs, Path(config.pwm.sysfs), config.pwm.device, numbers)
        inverted = config.output.wiring == "shunt"
        for number in numbers[:count]:
            self._channels.append(Channel(self._sysfs, chip, number, inverted=inverted))
        adopted = adopt and all(channel.runs_as(self._period_ns) for channel in self._channels)

        # Reversing a running pin passes through light whatever the order, so those channels
        # wait until I_ADJ is down. The others go dark even if the DAC turns out to be missing.
        reversing = [channel for channel in self._channels if channel.runs_inverted_from_wanted()]
        try:
            for channel in self._channels:
                if not adopted and channel not in reversing:
                    channel.start_dark(self._period_ns)
            if iadj and filtered:
                spare = [Channel(self._sysfs, chip, n, inverted=False) for n in numbers[count:]]
                self._iadj = FilteredPwm(spare, iadj.filter_hz)
            elif iadj:
                on_dac = [config.board.string_names.index(name) for name in config.output.strings]
                self._iadj = Dac7564(config.dac.device, on_dac)
            if self._iadj:
                self._iadj.start()
            if reversing:
                self._set_iadj((0.0,) * count)
        finally:
            for channel in reversing:
                channel.start_dark(self._period_ns)
        if not adopted:
            time.sleep(self.timer.period_s)  # the dark duty starts with the next period
        return adopted

    def write(self, drive: Drive) -> None:
        cycles = self.timer.period_cycles
        if drive.iadj_v == self._volts:
            for channel, duty in zip(self._channels, drive.duty, strict=True):
                if (duty_ns := round(duty * cycles) * _CYCLE_NS) != channel.duty_ns:
                    channel.set(duty_ns)
            return

        # Duty and I_ADJ cannot change at one instant. Whatever dims a string goes first and
        # whatever brightens it goes last, each given time to take hold if the other opposes it.
        wanted = [round(duty * cycles) * _CYCLE_NS for duty in drive.duty]
        before = self._volts
        wait_for_period = wait_for_iadj = False
        for k, channel in enumerate(self._channels):
            if wanted[k] < channel.duty_ns:
                channel.set(wanted[k])
                wait_for_period |= before is None or drive.iadj_v[k] > before[k]
            elif wanted[k] > channel.duty_ns:
                wait_for_iadj |= before is None or drive.iadj_v[k] < before[k]
        if wait_for_period:
            time.sleep(self.timer.period_s)
        self._set_iadj(drive.iadj_v)
        if wait_for_iadj and self._iadj and self.config.board.iadj:
            time.sleep(self.config.board.iadj.settle_ms / 1000)
        for channel, duty_ns in zip(self._channels, wanted, strict=True):
            if duty_ns > channel.duty_ns:
                channel.set(duty_ns)

    def retune(self, frequency_hz: int) -> None:
        self.timer = Timer.pi(frequency_hz)
        for channel in self._channels:
            channel.start_dark(self._period_ns)

    def blackout(self) -> None:
        steps: list[Callable[[], None]] = [partial(channel.set, 0) for channel in self._channels]
        steps.append(partial(self._set_iadj, (0.0,) * len(self.config.strings)))
        failures = []
        for step in steps:  # one broken device must not leave the other strings lit
            try:
                step()
            except HardwareError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def close(self) -> None:
        for channel in self._channels:
            channel.close()
        if self._iadj:
            self._iadj.close()
        self._channels, self._iadj = [], None

    @property
    def _period_ns(self) -> int:
        return self.timer.period_cycles * _CYCLE_NS

    def _set_iadj(self, volts: tuple[float, ...]) -> None:
        self._volts = None
        if self._iadj:
            self._iadj.set([self.converter.code(v) for v in volts])
        self._volts = volts
