"""The LM3409, after TIDA-01415's section 2.3 (whose equation numbers these are) and AN-1954."""

import math

from ..twin.lm3409 import OFF_THRESHOLD_V, SENSE_DIVIDER, off_time_s
from .series import E6, E96, SENSE
from .sheet import Chip, Option, Sheet

_UVLO_V, _HYSTERESIS_A = 1.24, 22e-6
_MAX_IADJ_V = 1.24
_LEAST_RIPPLE_V = 0.024
_MIN_ON_S = 210e-9  # as fitted to TIDA-01415's tables


def _work(s: Sheet) -> None:
    vin, vout, wanted_a, wanted_hz = (s.given[n] for n in ("vin", "vout", "current", "frequency"))
    efficiency, off_f = s.option("efficiency", 0.95), s.option("c_off", 470e-12)
    s.require(efficiency <= 1, "--efficiency cannot be above 100 %")
    s.require(vout > OFF_THRESHOLD_V, "--vout must be above the off-timer's threshold, 1.24 V")
    s.require(vout < efficiency * vin, f"a buck needs --vout below {efficiency * vin:.4g} V here")

    duty = s.result("duty", "", vout / (efficiency * vin))
    s_per_ohm = off_time_s(1, off_f, vout)
    off_ohm = s.part("r_off", "Ω", (1 - duty) / wanted_hz / s_per_ohm, E96)  # 3
    off_s = s.result("t_off", "s", off_ohm * s_per_ohm)  # 4
    hz = s.result("frequency", "Hz", (1 - duty) / off_s)
    on_s = s.result("t_on", "s", 1 / hz - off_s)  # 10
    henries = s.part("inductor", "H", vout * off_s / s.option("ripple", 0.45 * wanted_a), E6)  # 5
    ripple_a = s.result("ripple", "A", vout * off_s / henries)  # 6
    peak_a = s.result("i_peak", "A", wanted_a + ripple_a / 2)  # 7
    sense_ohm = s.part("r_sense", "Ω", _MAX_IADJ_V / (SENSE_DIVIDER * peak_a), SENSE)  # 8
    least_ripple_a = s.result("ripple_min", "A", _LEAST_RIPPLE_V / sense_ohm)  # 9

    def current_at(iadj_v: float) -> float:
        return iadj_v / (SENSE_DIVIDER * sense_ohm) - ripple_a / 2  # 18

    amps = s.result("current", "A", current_at(_MAX_IADJ_V))
    s.require(amps > 0, "the ripple is so large that no current is left; use a larger inductor")
    least_f = s.result("c_in_min", "F", amps * on_s / s.option("vin_ripple", 0.03 * vin))  # 11
    s.part("c_in", "F", 2 * least_f, E6, at_least=True)

    switch_ohm = s.option("rds_on", 0.19)
    s.result("fet_current", "A", duty * amps)  # 12
    rms_a = s.result("fet_rms", "A", amps * math.sqrt(duty * (1 + (ripple_a / amps) ** 2 / 12)))
    s.result("fet_loss", "W", rms_a**2 * switch_ohm)  # 13, 14
    diode_a = s.result("diode_current", "A", (1 - duty) * amps)  # 15
    s.result("diode_loss", "W", diode_a * s.option("diode_v", 0.75))  # 16
    s.result("voltage_rating", "V", 1.15 * s.option("vin_max", vin))

    turn_on_v = s.option("uvlo", min(10, 0.8 * vin))
    s.require(turn_on_v > _UVLO_V, "--uvlo must be above the pin's threshold, 1.24 V")
    top_ohm = s.part("r_uv2", "Ω", s.option("hysteresis", 1.1) / _HYSTERESIS_A, E96)  # 1
    low_ohm = s.part("r_uv1", "Ω", _UVLO_V * top_ohm / (turn_on_v - _UVLO_V), E96)  # 2
    turn_on_v = s.result("uvlo", "V", _UVLO_V * (low_ohm + top_ohm) / low_ohm)
    s.result("hysteresis", "V", top_ohm * _HYSTERESIS_A)

    if "shunt_rds_on" in s.given:
        shunted_v = amps * s.given["shunt_rds_on"]
        s.part("r_off2", "Ω", off_ohm * s.option("vdd", 3.3) / shunted_v, E96)  # 17
    if s.given.keys() & {"iadj", "dim"}:
        iadj_v, share = s.option("iadj", _MAX_IADJ_V), s.option("dim", 1)
        s.require(iadj_v <= _MAX_IADJ_V and share <= 1, "--iadj ends at 1.24 V, --dim at 100 %")
        s.result("dimmed_current", "A", share * max(current_at(iadj_v), 0))  # 19
        s.warn_unless(current_at(iadj_v) >= ripple_a / 2, "at --iadj, equation 18 no longer holds")

    s.warn_outside("the supply", vin, 6, 75, "V")
    s.warn_unless(s.given["vin_max"] <= 42, "above 42 V it takes an LM3409HV, which stands 75 V")
    s.warn_unless(ripple_a > least_ripple_a, "the ripple is too small for accurate regulation")
    s.warn_unless(ripple_a < 2 * amps, "the current stops in each cycle; use a larger inductor")
    s.warn_unless(on_s >= _MIN_ON_S, "the on-time is below the shortest, about 210 ns")
    s.warn_unless(turn_on_v < vin, "the UVLO is above the supply, so it will never start")
    s.board = {
        "methods": ["pwm", "analog", "hybrid"],
        "pwm": {"min_hz": 100, "max_hz": 30_000, "default_hz": 20_000, "min_pulse_ns": 60},
        "iadj": {"converter": "dac7564", "max_v": _MAX_IADJ_V},
        "driver": {
            "model": "lm3409",
            "supply_v": vin,
            "inductor_h": henries,
            "sense_ohm": sense_ohm,
            "off_f": off_f,
            "offset_v": 0.02,  # this and the next as fitted to TIDA-01415's tables
            "stretch_ns": 45,
        },
        "string": {"full_a": amps, "forward_v": vout, "off_ohm": off_ohm},
    }


CHIP = Chip(
    _work,
    {
        "ripple": Option("A", "inductor ripple, peak to peak; 45 % of the current by default"),
        "efficiency": Option("%", "95 % by default"),
        "c_off": Option("F", "470 pF by default"),
        "vin_max": Option("V", "highest supply voltage"),
        "vin_ripple": Option("V", "supply ripple; 3 % by default"),
        "uvlo": Option("V", "supply at which it turns on"),
        "hysteresis": Option("V", "of the UVLO; 1.1 V by default"),
        "rds_on": Option("Ω", "of the switch; 190 mΩ by default"),
        "diode_v": Option("V", "750 mV by default"),
        "shunt_rds_on": Option("Ω", "of a shunt FET, to work out R_OFF2"),
        "vdd": Option("V", "R_OFF2's supply; 3.3 V by default"),
        "iadj": Option("V", "also give the current at this I_ADJ"),
        "dim": Option("%", "also give the current at this PWM duty"),
    },
)
