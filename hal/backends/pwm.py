"""The Pi's own hardware PWM, with I_ADJ from a DAC7564 or a filtered PWM."""

import time
from collections.abc import Callable, Sequence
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
        count, numbers = len(config.strings), config.pwm_channels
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
            if iadj and config.filtered_iadj:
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
        wanted = [round(duty * cycles) * _CYCLE_NS for duty in drive.duty]
        if drive.iadj_v != self._volts:
            self._move_iadj(wanted, drive.iadj_v)
        self._set_duties(wanted)

    def table_writer(
        self, places: Sequence[int], tables: Sequence[Sequence[int]]
    ) -> Callable[[Sequence[int]], None]:
        return Channel.table_writer(self._channels, places, tables, _CYCLE_NS)

    def retune(self, frequency_hz: int) -> None:
        self.timer = Timer.pi(frequency_hz)
        for channel in self._channels:
            channel.start_dark(self._period_ns)

    def blackout(self) -> None:
        try:
            self._set_duties([0] * len(self._channels))
        finally:
            self._set_iadj((0.0,) * len(self.config.strings))

    def close(self) -> None:
        for channel in self._channels:
            channel.close()
        if self._iadj:
            self._iadj.close()
        self._channels, self._iadj = [], None

    @property
    def _period_ns(self) -> int:
        return self.timer.period_cycles * _CYCLE_NS

    def _move_iadj(self, wanted_ns: list[int], volts: tuple[float, ...]) -> None:
        """Duty and I_ADJ cannot change at one instant, so whatever dims a string goes first.

        Where the two move in opposite directions, the first is given time to take hold.
        """
        now_ns = [channel.duty_ns for channel in self._channels]
        moves = list(
            zip(now_ns, wanted_ns, self._volts or (None,) * len(volts), volts, strict=True)
        )
        self._set_duties(list(map(min, now_ns, wanted_ns)))
        if any(ns < old_ns and (old_v is None or v > old_v) for old_ns, ns, old_v, v in moves):
            time.sleep(self.timer.period_s)
        self._set_iadj(volts)
        iadj = self.config.board.iadj
        if iadj and any(
            ns > old_ns and (old_v is None or v < old_v) for old_ns, ns, old_v, v in moves
        ):
            time.sleep(iadj.settle_ms / 1000)

    def _set_duties(self, wanted_ns: list[int]) -> None:
        failure = None
        for k, channel in enumerate(self._channels):
            if wanted_ns[k] != channel.duty_ns:
                try:
                    channel.set(wanted_ns[k])
                except HardwareError as error:  # one broken channel must not leave the others lit
                    failure = error
        if failure:
            raise failure

    def _set_iadj(self, volts: tuple[float, ...]) -> None:
        self._volts = None
        if self._iadj:
            self._iadj.set([self.converter.code(v) for v in volts])
        self._volts = volts
