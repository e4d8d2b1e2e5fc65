"""The TPS92641, after TIDA-01095's section 2.1, whose equation numbers these are."""

import math

from .series import E6, E24, E96, SENSE
from .sheet import Chip, Option, Sheet

_UVLO_V, _OVP_V = 1.276, 3.05
_SENSE_DIVIDER, _MAX_IADJ_V = 10, 2.54
_UVLO_TOP_OHM, _OVP_TOP_OHM = 120e3, 100e3
_FILTER_FULL_SCALE_V = 2.596


def _work(s: Sheet) -> None:
    vin, led_v, wanted_a, wanted_hz = (s.given[n] for n in ("vin", "vout", "current", "frequency"))
    wanted_v = s.option("sense_v", 0.14)
    sense_ohm = s.part("r_sense", "Ω", wanted_v / wanted_a, SENSE)  # 7
    iadj_v = s.result("iadj", "V", _SENSE_DIVIDER * wanted_a * sense_ohm)  # 8
    s.result("current", "A", wanted_a)
    vout = led_v + wanted_a * sense_ohm
    s.require(vout < vin, "a buck needs --vout, with the sense voltage, below --vin")
    duty = s.result("duty", "", vout / vin)

    def divider(name: str, top_ohm: float, threshold_v: float, wanted_v: float) -> float:
        """Choose a divider, and return its ratio."""
        s.require(wanted_v > threshold_v, f"a threshold must be above the pin's {threshold_v} V")
        top_ohm = s.part(name + "1", "Ω", top_ohm, E24)
        series = E96 if name == "r_udim" else E24  # as the design has them
        low_ohm = s.part(name + "2", "Ω", top_ohm / (wanted_v / threshold_v - 1), series)
        return (top_ohm + low_ohm) / low_ohm

    ratio = divider("r_udim", _UVLO_TOP_OHM, _UVLO_V, s.option("uvlo", vin * 2 / 3))
    uvlo_v = s.result("uvlo", "V", _UVLO_V * ratio)  # 1
    s.result("uvlo_min", "V", 1.21 * ratio)  # 2
    s.result("uvlo_max", "V", 1.342 * ratio)  # 3
    ratio = divider("r_vout", _OVP_TOP_OHM, _OVP_V, s.option("ovp", 1.2 * vin))
    ovp_v = s.result("ovp", "V", _OVP_V * ratio)  # 4

    on_f = s.option("c_on", 1.8e-9)
    hz = s.result(
        "frequency", "Hz", ratio / s.part("r_on", "Ω", ratio / wanted_hz / on_f, E24) / on_f
    )
    volt_s = (vin - vout) * duty / hz
    henries = s.part("inductor", "H", volt_s / s.option("ripple", 0.18 * wanted_a), E6)  # 16
    ripple_a = s.result("ripple", "A", volt_s / henries)

    led_ripple_a = s.option("led_ripple", wanted_a / 8)
    dynamic_ohm = s.option("dynamic", 0.26 * led_v / wanted_a)  # in proportion to Table 3
    if ripple_a > led_ripple_a:
        per_f = 2 * math.pi * hz * dynamic_ohm
        out_f = s.part("c_out", "F", (ripple_a / led_ripple_a - 1) / per_f, E6, at_least=True)  # 19
        s.result("led_ripple", "A", ripple_a / (1 + per_f * out_f))  # 17
    least_f = wanted_a * duty / (s.option("vin_ripple", vin / 12) * hz)  # 20
    s.part("c_in", "F", least_f, E6, at_least=True)
    s.result("voltage_rating", "V", 1.2 * s.option("vin_max", vin))  # 21
    s.result("fet_rating", "A", 1.5 * duty * wanted_a)  # 22

    s.warn_outside("the supply", max(vin, s.given["vin_max"]), 7, 85, "V")
    s.warn_outside("the switching frequency", hz, 0, 1e6, "Hz")
    s.warn_outside("I_ADJ", iadj_v, 0, _MAX_IADJ_V, "V")
    s.warn_unless(uvlo_v < vin, "the UVLO is above the supply, so it will never start")
    s.warn_unless(ovp_v > vout, "the OVP is below the string's voltage, so it will never light")
    s.board = {
        "methods": ["pwm", "analog", "hybrid"],
        "pwm": {"min_hz": 200, "max_hz": 5000, "default_hz": 1000, "min_pulse_ns": 4000},
        "iadj": {
            "converter": "filtered-pwm",
            "max_v": iadj_v,
            "min_v": 0.1,  # TIDA-01095's Table 5 is dark below 0.09 V
            "full_scale_v": _FILTER_FULL_SCALE_V,
            "settle_ms": 5,
        },
        "driver": {"supply_v": vin, "inductor_h": henries, "sense_ohm": sense_ohm},
        "string": {"full_a": wanted_a, "forward_v": led_v, "dynamic_ohm": dynamic_ohm},
    }


CHIP = Chip(
    _work,
    {
        "ripple": Option("A", "inductor ripple, peak to peak; 18 % of the current by default"),
        "led_ripple": Option("A", "LED ripple; an eighth of the current by default"),
        "dynamic": Option("Ω", "the string's dynamic resistance"),
        "sense_v": Option("V", "across the sense resistor; 140 mV by default"),
        "c_on": Option("F", "1.8 nF by default"),
        "uvlo": Option("V", "supply at which it turns on; two thirds of it by default"),
        "ovp": Option("V", "output at which it stops; 1.2 times the supply by default"),
        "vin_max": Option("V", "highest supply voltage"),
        "vin_ripple": Option("V", "supply ripple; a twelfth by default"),
    },
)
