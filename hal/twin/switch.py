"""A MOSFET, or a driver module: the string has its full current whenever the pin says so."""

from .regulated import Regulated


class Switch(Regulated):
    def fine_pulse_s(self, iadj_v: float) -> float:
        return 0.0

    def current_a(self, duty: float, iadj_v: float) -> float:
        if 0 < duty < 1:
            duty += self.driver.stretch_ns * 1e-9 / self.period_s
        return min(max(duty, 0.0), 1.0) * self.regulated_a(iadj_v)

    def flowing_a(self, duty: float, iadj_v: float) -> float:
        return self.regulated_a(iadj_v)

    def supply_a(self, duty: float, iadj_v: float) -> float:
        volts = self.volts(self.flowing_a(duty, iadj_v))
        return self.current_a(duty, iadj_v) * volts / self.driver.supply_v
