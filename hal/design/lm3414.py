"""The LM3414, after section 8 of its datasheet, whose equation numbers these are."""

import math

from .series import E6, E96
from .sheet import Chip, Option, Sheet

_IADJ_OHM_A, _FS_OHM_HZ = 3125, 20e9
_MIN_ON_NS = 400


def _work(s: Sheet) -> None:
    vin, vout, wanted_a, wanted_hz = (s.given[n] for n in ("vin", "vout", "current", "frequency"))
    s.require(vout < vin, "a buck needs --vout below --vin")
    duty = s.result("duty", "", vout / vin)  # 10
    # Rounded up, as the datasheet does, so that the current errs low.
    iadj_ohm = s.part("r_iadj", "Ω", _IADJ_OHM_A / wanted_a, E96, at_least=True)  # 11
    amps = s.result("current", "A", _IADJ_OHM_A / iadj_ohm)
    hz = s.result("frequency", "Hz", _FS_OHM_HZ / s.part("r_fs", "Ω", _FS_OHM_HZ / wanted_hz, E96))
    on_s = s.result("t_on", "s", duty / hz)
    least_h = (vin - vout) * duty / (wanted_hz * s.option("ripple", wanted_a / 2))  # 13
    henries = s.part("inductor", "H", least_h, E6, at_least=True)
    ripple_a = s.result("ripple", "A", (vin - vout) * on_s / henries)  # 7
    s.result("i_peak", "A", amps + ripple_a / 2)  # 9
    least_f = duty * (1 - duty) * wanted_a / (wanted_hz * s.option("vin_ripple", 0.2))  # 14
    s.part("c_in", "F", least_f, E6, at_least=True)
    dim_hz = math.floor(s.result("dim_max", "Hz", hz / 10))

    s.warn_outside("the supply", vin, 4.5, 65, "V")
    s.warn_unless(vin <= 42, "above 42 V it takes an LM3414HV, which stands 65 V")
    s.warn_outside("the current", wanted_a, 0.35, 1, "A")
    s.warn_outside("the switching frequency", wanted_hz, 250e3, 1e6, "Hz")
    s.warn_unless(on_s >= _MIN_ON_NS * 1e-9, "an on-time under 400 ns can overdrive the LEDs")
    s.warn_unless(ripple_a <= 1.2 * amps, "the ripple is above ±60 %; use a larger inductor")
    s.board = {
        "pwm": {
            "min_hz": 100,
            "max_hz": dim_hz,
            "default_hz": min(5000, dim_hz),
            "min_pulse_ns": _MIN_ON_NS,
            "reason": "DIM may run at a tenth of the switching frequency at most",
        },
        "driver": {"supply_v": vin, "inductor_h": henries},
        "string": {"full_a": amps, "forward_v": vout},
    }


CHIP = Chip(
    _work,
    {
        "ripple": Option("A", "most inductor ripple, peak to peak; half the current by default"),
        "vin_ripple": Option("V", "most supply ripple; 200 mV by default"),
    },
)
