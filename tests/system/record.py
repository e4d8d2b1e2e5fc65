"""What the pins and a DAC7564 did, worked out from the module's record."""

from typing import NamedTuple

from tests.support.kernel import Dac


class Moment(NamedTuple):
    seconds: float
    """Since the kernel started."""
    lit: tuple
    """The share of the period for which each string is lit."""
    codes: tuple

    @property
    def light(self):
        return self.lit, self.codes


class Record:
    def __init__(self, wiring):
        self.wiring, self.length = wiring, 0
        self.dac, self.channels, self.notes = Dac(), {}, {}
        self.moments = [self._moment(0.0)]

    def add(self, text):
        self.length += len(text)
        for line in text.splitlines():
            nanoseconds, kind, *fields = line.split()
            seconds = int(nanoseconds) / 1e9
            getattr(self, f"_{kind}")(seconds, *fields)
            self.moments.append(self._moment(seconds))

    def _pwm(self, seconds, channel, *state):
        self.channels[int(channel)] = tuple(map(int, state))

    def _spi(self, seconds, mode, hz, word):
        assert mode == "1" and int(hz) <= 50_000_000, "the DAC7564 cannot follow this clock"
        self.dac.take(bytes.fromhex(word))

    def _note(self, seconds, text):
        self.notes[text] = seconds
        if text in ("dac-loses-power", "unplug"):
            self.dac.lose_power()
        if text == "unplug":
            self.channels.clear()

    def _moment(self, seconds):
        lit = []
        for channel in range(4):
            # RP1 drives a disabled channel low, or high if its polarity is inversed.
            period, duty, inversed, enabled = self.channels.get(channel, (0, 0, 0, 0))
            active = duty / period if enabled else 0
            lit.append(active if inversed == (self.wiring == "shunt") else 1 - active)
        return Moment(seconds, tuple(lit), tuple(self.dac.codes))
