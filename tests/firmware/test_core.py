"""The C core under ASan and UBSan, with bytes of 8 and of 16 bits."""

import json
import random
import subprocess

import numpy as np
import pytest

from lumend.hal import Timer
from lumend.protocols import link
from tests.support.link_frames import damaged, frame

WARM = 1115  # 25 °C
# TIDA-01415, Table 2: micro-steps after half a period at 30 kHz, and the exact duty in per cent.
TABLE_2 = {1: 50.001, 11: 50.006, 21: 50.011, 31: 50.017, 41: 50.022, 51: 50.028, 61: 50.033}
TABLE_2 |= {71: 50.039, 81: 50.044, 91: 50.049}


@pytest.fixture(params=[8, 16])
def bits(request):
    return request.param


@pytest.fixture
def core(built, bits):
    """For the boot and each step (bytes, or milliseconds and ADC): registers, and replies."""
    return lambda *steps: results_in(output_of(built, bits, steps))


def output_of(built, bits, steps):
    lines = (f"R {s.hex()}" if isinstance(s, bytes) else "T {} {}".format(*s) for s in steps)
    script = "\n".join(lines) + "\n"
    return subprocess.check_output([built / f"harness-{bits}"], input=script, text=True)


def results_in(text):
    results, applied, replies, lines = [], [], [], text.splitlines()
    registers = iter(json.loads(f"[{','.join(line for line in lines if line[0] == '{')}]"))
    for line in lines:
        if line == ".":
            results.append((applied, replies))
            applied, replies = [], []
        elif line[0] == "S":
            replies += link.LinkDecoder().feed(bytes.fromhex(line[2:]))
        else:
            applied.append(next(registers))
    return results


def test_it_boots_dark_staggered_and_says_hello(core):
    ([registers], [hello]), _ = core(b"")
    assert registers["duty"] == registers["dac"] == [0] * 4
    assert registers["delay"] == [0, 500, 1000, 1500]
    assert hello == link.Hello(3, 60_000_000, 92, 3, 0, 2031, 10_000, 4, 1, "F28027", 2)
    assert Timer.c2000(30_000).micro_steps == int(1 / 60e6 / 180e-12) == 92


def test_the_designs_table_2(core):
    results = core(*(frame([Timer.c2000(30_000).quantise(d / 100)] * 4) for d in TABLE_2.values()))
    exact = core(*(frame([(1000 + steps / 92) / 2000] * 4) for steps in TABLE_2))
    for (steps, percent), ([asked], _), ([made], _) in zip(
        TABLE_2.items(), results[1:], exact[1:], strict=True
    ):
        assert (made["compare"][1], made["micro"][1]) == (1000, steps)
        assert round(100 * made["duty"][1], 3) == percent and abs(asked["micro"][1] - steps) <= 1


@pytest.mark.parametrize("hz", [30_000, 50_000])
def test_65536_duties_give_distinct_rising_edges(core, hz):
    timer = Timer.c2000(hz)
    wanted = np.linspace(3 / timer.period_cycles, 1, 65536)
    rows = wanted.reshape(-1, 4).tolist()
    results = core(*(frame(map(timer.quantise, row), timer.period_cycles) for row in rows))
    made = np.array([applied[0]["duty"] for applied, _ in results[1:]]).ravel()
    assert (np.diff(made) > 0).all() and np.abs(made - wanted).max() <= 0.51 / timer.steps


def test_the_dead_cycles_have_whole_steps_and_the_dac_has_its_own_clamp(core):
    duties = [cycles / 2000 for cycles in (1.3, 2.6, 3.5, 2100)]
    _, ([registers], _) = core(frame(duties, dac=(0, 2031, 2032, 0xFFFF)))
    assert (registers["compare"], registers["micro"]) == ([1, 3, 3, 2000], [0, 0, 46, 0])
    assert registers["dac"] == [0, 2031, 2031, 2031]


def test_no_damaged_frame_is_applied_and_the_next_clean_one_lands(built):
    generator, sent, wires = random.Random(4), [], []
    for _ in range(100_000):
        period = generator.randrange(1200, 2001)
        compare = [generator.randrange(period) for _ in range(4)]
        dac = [generator.randrange(2032) for _ in range(4)]
        clean = frame([c / period for c in compare], period, dac, generator.randrange(256))
        wire = damaged(clean, generator)
        sent.append(((period, compare, dac), wire == clean))
        wires.append(wire)
    text = output_of(built, 8, wires)
    assert (output_of(built, 16, wires) == text) is True  # no diff of so much text

    python, before = link.LinkDecoder(), None
    for (wanted, clean), wire, (applied, _) in zip(sent, wires, results_in(text)[1:], strict=True):
        found = [(r["period"], r["compare"], r["dac"]) for r in applied]
        # A frame that lost only its closing zero is whole once the next one starts.
        assert all(values in (wanted, before) for values in found)
        assert not clean or found[-1] == wanted
        decoded = [m for m in python.feed(wire) if isinstance(m, link.Set)]
        assert [(m.period_cycles, [t >> 8 for t in m.lit], list(m.dac)) for m in decoded] == found
        before = wanted
    assert 0.25 < 1 - np.mean([clean for _, clean in sent]) < 0.32


def test_status_has_the_last_frame_the_errors_and_the_sensor(core):
    good = frame([0.5] * 4, sequence=7)
    other_version = link.encode(link.Set(9, 0, 2000, (0,) * 4, (0,) * 4), major=2)
    results = core(good, good[:9] + good[10:], frame([1] * 4, shunt=1), other_version, (20, 1000))
    assert not any(applied for applied, _ in results[2:])
    assert results[-1][1] == [link.Status(7, link.State.HAS_SENSOR, 92, 1, 2, 1000)]


def test_firmware_that_was_built_for_its_wiring_takes_no_other(core):
    setup = link.encode(link.Setup(shunt=1, has_sensor=0))
    *_, (applied, replies) = core(frame([0.5] * 4, sequence=7), setup, (20, 1000))
    assert not applied and replies == [link.Status(7, link.State.HAS_SENSOR, 92, 0, 1, 1000)]


def test_a_silent_host_gets_ten_seconds_and_then_a_fade_to_dark(core):
    *_, (held, _), (fade, _) = core(frame([0.8] * 4), (10_000, WARM), (2100, WARM))
    duties = [registers["duty"][0] for registers in fade]
    assert not held and len(duties) > 200 and duties == sorted(duties, reverse=True)
    assert fade[-1]["duty"] == fade[-1]["dac"] == [0] * 4


@pytest.mark.parametrize("adc", [660, 0, 4095], ids=["91 C", "shorted", "open"])
def test_heat_cuts_off_with_no_host_and_with_hysteresis(core, adc):
    results = core(frame([0.8] * 4), (50, adc), (1, WARM), (200, adc), (500, 720), (200, 800))
    duties = [[registers["duty"][0] for registers in applied] for applied, _ in results[2:]]
    assert duties == [[], [], [0], [], [0.8]]


def test_a_bounded_fuzz_run(built, bits):
    assert "200000 inputs" in subprocess.check_output([built / f"fuzz-{bits}", "200000"], text=True)


def test_fuzzing_the_picos_sixteen_outputs_finds_nothing(built):
    assert "50000 inputs" in subprocess.check_output([built / "fuzz-pico", "50000"], text=True)
