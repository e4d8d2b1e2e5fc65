"""The documents' worked examples. A part's name alone stands for its chosen value."""

import json

import pytest

from lumend.daemon.cli import main
from tests.support.rig import Rig
from tests.support.wire import art_dmx, pairs

AN_1954 = "lm3409 --vin 24 --vout 15 --frequency 525k --current 1"
TIDA_01095 = "tps92641 --vin 48 --vout 38.5 --current 2.8 --frequency 220k"
LM3414 = "lm3414 --vin 48 --vout 35 --current 1 --frequency 500kHz"


@pytest.fixture
def design(capsys):
    def design(command):
        assert main(["design", *command.split(), "--json"]) == 0
        report = json.loads(capsys.readouterr().out)
        found = report["results"] | {"warnings": report["warnings"]}
        for name, part in report["parts"].items():
            found |= {name: part["chosen"], name + "_calculated": part["calculated"]}
        return found

    return design


def check(found, **printed):
    for name, value in printed.items():
        assert found[name] == pytest.approx(value, rel=0.02), name


def test_an_1954(design):
    found = design(AN_1954)
    check(found, r_off=15.4e3, t_off=651e-9, frequency=525e3, inductor_calculated=21.7e-6)
    check(found, inductor=22e-6, ripple=0.444, i_peak=1.22, r_sense_calculated=0.203, r_sense=0.2)
    check(found, current=1.02, t_on=1.25e-6, c_in_min=1.77e-6, c_in_calculated=3.54e-6, c_in=4.7e-6)
    check(found, fet_current=0.67, fet_rms=0.83, fet_loss=0.132, diode_current=0.348)
    check(found, diode_loss=0.261, r_uv2=49.9e3, r_uv1_calculated=7.06e3, r_uv1=6.98e3, uvlo=10.1)
    assert not found["warnings"]


def test_tida_01415s_equations_for_the_red_string(design):
    found = design(
        "lm3409 --vin 28 --vout 15 --frequency 630k --current 700m --use inductor=47µH --uvlo 12 "
        "--vin-ripple 720m --shunt-rds-on 50m --vdd 3.3 --iadj 0.82 --dim 50%"
    )
    check(found, r_off_calculated=16.4e3, frequency=630e3, r_sense=0.3)  # as printed
    check(found, current=0.715, dimmed_current=0.435 / 2)  # as measured, in Table 4
    # The guide prints no results for the rest. These are its equations on its 16.4 kΩ and 47 µH.
    check(found, r_uv2_calculated=50e3, r_uv1_calculated=5.75e3, t_off=693e-9, ripple=0.221)
    check(found, i_peak=0.811, r_sense_calculated=0.306, ripple_min=0.08, t_on=894e-9)
    check(found, c_in_min=0.889e-6, fet_current=0.404, fet_rms=0.540, fet_loss=0.0554)
    check(found, diode_current=0.312, diode_loss=0.234, r_off2_calculated=1.51e6)


@pytest.mark.parametrize(
    ("vin", "vout", "hz", "printed", "follows"),
    [
        (28, 21.6, "570k", 15.8e3, 11.4e3),
        (28, 19.2, "600k", 16.4e3, 14.2e3),
        (28, 22.4, "530k", 7.8e3, 10.7e3),
        (24, 14, "500k", 15.4e3, 17.0e3),
        (12, 7, "250k", 15.4e3, 16.2e3),
        (36, 24, "450k", 25.5e3, 25.5e3),
        (42, 35, "300k", 24.9e3, 23.2e3),
    ],
)
def test_the_other_strings_and_designs(design, vin, vout, hz, printed, follows):
    command = f"lm3409 --vin {vin} --vout {vout} --frequency {hz} --current 1"
    check(design(command), r_off_calculated=follows)
    check(
        design(f"{command} --use r_off={printed}"),
        frequency=float(hz[:-1]) * 1e3 * follows / printed,
    )


def test_tida_01095(design):
    found = design(f"{TIDA_01095} --dynamic 3.5691 --vin-max 50")
    check(found, frequency=222.89e3, inductor_calculated=68.23e-6, inductor=68e-6, ripple=0.501)
    check(found, uvlo=31.9, uvlo_min=30.25, uvlo_max=33.55, ovp=57.5, r_on=47e3, r_sense=0.05)
    check(found, c_out=0.1e-6, led_ripple=0.334, c_in_calculated=2.55e-6, voltage_rating=60)


def test_lm3414(design):
    found = design(LM3414)
    check(found, r_iadj_calculated=3125, r_fs_calculated=40e3, inductor_calculated=37.9e-6)
    check(found, c_in_calculated=1.97e-6, duty=0.73, r_fs=40.2e3, inductor=47e-6, c_in=2.2e-6)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"{LM3414} --vout 5", "400 ns"),
        (f"{LM3414} --current 1.5", "350 mA to 1 A"),
        (f"{LM3414} --frequency 2M", "250 kHz to 1 MHz"),
        (f"{AN_1954} --vin 80", "6 V to 75 V"),
        (f"{AN_1954} --ripple 50m", "too small"),
        (f"{TIDA_01095} --ovp 30", "never light"),
    ],
)
def test_a_broken_limit_is_a_warning(design, command, words):
    assert words in " ".join(design(command)["warnings"])


@pytest.mark.parametrize(
    "extra", ["--vout 99", "--current 0", "--vin -5", "--frequency fast", "--use r_x=1k", "--use r"]
)
@pytest.mark.parametrize("command", [AN_1954, TIDA_01095, LM3414])
def test_impossible_figures_are_refused(command, extra, capsys):
    assert main(["design", *f"{command} {extra}".split()]) == 2 and not capsys.readouterr().out


@pytest.mark.parametrize(("command", "amps"), [(AN_1954, 1.02), (TIDA_01095, 2.8), (LM3414, 0.99)])
def test_the_board_that_it_writes_runs(tmp_path, command, amps):
    arguments = ["design", *command.split(), "--out", str(tmp_path / "b.toml")]
    assert main(arguments) == 0 and main(arguments) == 2
    rig = Rig(f"output.board={tmp_path / 'b.toml'}")
    rig.artnet(art_dmx(pairs(65535)))
    assert rig.node.output.backend.led_a() == pytest.approx([amps], rel=0.05)
