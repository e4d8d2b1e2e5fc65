"""Stand-ins for Linux's PWM class and a DAC7564, which enforce the real ones' rules.

The PWM rules are those of drivers/pwm/core.c and its sysfs interface: nothing is applied while
the period is 0 or the duty exceeds it, and a channel's files are root's until udev has run.
"""

import errno
import itertools
import os
import re
import time
import types
from pathlib import Path

from lumend.hal.backends.pwm_class import Sysfs

HEADER, FAN = "1f00098000.pwm", "1f0009c000.pwm"

_NUMBER = re.compile(r"0|[1-9]\d*")


def refuse(number):
    raise OSError(number, os.strerror(number))


class PwmClass:
    def __init__(self, chips=None, udev_s=0.0):
        self.chips = {"pwmchip0": (HEADER, 4), "pwmchip1": (FAN, 4)} if chips is None else chips
        self.udev_s = udev_s
        self.channels = {}
        self.writes = []
        self.broken = set()
        self.on_write = lambda: None

    def leave_running(self, period, duty, polarity="normal", chip="pwmchip0"):
        for n in range(4):
            state = {"period": period, "duty_cycle": duty, "polarity": polarity, "enable": 1}
            self.channels[chip, f"pwm{n}"] = state | {"ready": 0}

    def high(self, n, chip="pwmchip0"):
        """The share of the time that a pin is high; None while nothing drives it."""
        state = self.channels.get((chip, f"pwm{n}"))
        if not state or not state["enable"]:
            return None
        share = state["duty_cycle"] / state["period"]
        return share if state["polarity"] == "normal" else 1 - share

    def read(self, chip, *rest):
        if rest == ("npwm",):
            return str(self.chips[chip][1])
        return str(self._channel(chip, rest[0])[rest[1]])

    def open_to_write(self, chip, *rest):
        if len(rest) == 2 and time.monotonic() < self._channel(chip, rest[0])["ready"]:
            refuse(errno.EACCES)

    def write(self, data, chip, *rest):
        text = data.decode().removesuffix("\n")
        if rest[0] in self.broken:
            refuse(errno.EIO)
        if rest[-1] != "polarity" and not _NUMBER.fullmatch(text):
            refuse(errno.EINVAL)
        if rest == ("export",):
            if int(text) >= self.chips[chip][1] or (chip, f"pwm{text}") in self.channels:
                refuse(errno.EBUSY if (chip, f"pwm{text}") in self.channels else errno.ENODEV)
            fresh = {"period": 0, "duty_cycle": 0, "polarity": "normal", "enable": 0}
            self.channels[chip, f"pwm{text}"] = fresh | {"ready": time.monotonic() + self.udev_s}
        else:
            state = self._channel(chip, rest[0])
            new = state | {rest[1]: text if rest[1] == "polarity" else int(text)}
            if not new["period"] or new["duty_cycle"] > new["period"] or new["enable"] > 1:
                refuse(errno.EINVAL)
            if new["polarity"] not in ("normal", "inversed"):
                refuse(errno.EINVAL)
            state.update(new)
        self.writes.append(("/".join((chip, *rest)), text))
        self.on_write()

    def _channel(self, chip, name):
        return self.channels.get((chip, name)) or refuse(errno.ENOENT)


class StandInSysfs(Sysfs):
    """The class without a file system, for a backend in the test's own process."""

    def __init__(self, kernel):
        self._kernel, self._files, self._numbers = kernel, {}, itertools.count(3)

    def chips(self, root):
        return {device: Path(chip) for chip, (device, _) in self._kernel.chips.items()}

    def read(self, path):
        return self._kernel.read(*path.parts)

    def open(self, path):
        self._kernel.open_to_write(*path.parts)
        self._files[number := next(self._numbers)] = path.parts
        return number

    def lock(self, file):
        assert file in self._files

    def write(self, file, data, offset):
        self._kernel.write(data, *self._files[file])

    def close(self, file):
        del self._files[file]


class Dac:
    """A DAC7564, from the layout of its input word. It powers up at zero."""

    def __init__(self):
        self.words, self.broken = [], False
        self.on_write = lambda: None
        self.lose_power()

    def lose_power(self):
        self.buffers, self.codes, self.reference_on = [0] * 4, [0] * 4, False

    def take(self, data):
        if self.broken:
            refuse(errno.EIO)
        assert len(data) == 3, "SYNC frames exactly 24 bits"
        word = int.from_bytes(data, "big")
        self.words.append(word)
        assert word >> 22 == 0, "another device's address"
        load, channel = word >> 20 & 3, word >> 17 & 3
        if word >> 16 & 1:
            assert word == 0x011000, "a power-down command"
            self.reference_on = True
        else:
            assert load != 3, "a broadcast"
            self.buffers[channel] = word >> 4 & 0xFFF
            for updated in ((), (channel,), range(4))[load]:
                self.codes[updated] = self.buffers[updated]
        self.on_write()

    def as_spidev_module(self):
        dac = self

        class SpiDev:
            mode = 0

            def open(self, bus, select):
                if (bus, select) != (0, 0):
                    refuse(errno.ENOENT)

            def writebytes2(self, data):
                assert self.mode == 1 and 0 < self.max_speed_hz <= 50_000_000
                dac.take(bytes(data))

            def close(self):
                self.mode = None

        return types.SimpleNamespace(SpiDev=SpiDev)
