"""Each extra in an environment that has no other, at the pinned versions and the lowest allowed."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.panel import Panel
from tests.support.process import free_port, json_lines, lumend
from tests.support.wire import art_dmx, osc, pairs

PROJECT = tomllib.loads((needs.ROOT / "pyproject.toml").read_text())["project"]
CAPTURE = needs.ROOT / "tests/captures/qlcplus-fade.pcapng"
UV = Path(sys.executable).with_name("uv")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def use_plain(scripts, folder, processes):
    wanted = json_lines(lumend("replay", CAPTURE, "--trace", "-").stdout)
    assert json_lines(run(scripts / "lumend", "replay", CAPTURE, "--trace", "-")) == wanted
    install = "install", "--root", folder, "--board=tida-01415", "--wiring=enable", "--pico"
    run(scripts / "lumend", *install, "--heat-sensor=pico", "--panel-lan")
    run(scripts / "lumend", "completion", "bash")
    port = free_port()
    panel = Panel(processes, f"osc.port={port}", "merge.mode=ltp", program=[scripts / "lumend"])
    panel.daemon.send(art_dmx(pairs(0, 7, 0, 0)))
    panel.daemon.send(osc("/lumend/red", "f", 1), port)
    panel.daemon.wait_for(65535, 7, 0, 0)
    assert panel.status["state"] == "live" and panel.call("GET", "/metrics")[0] == 200
    assert "live" in run(scripts / "lumend", "status")
    assert panel.daemon.stop() == 0


def use_colour(scripts, folder, processes):
    run(scripts / "lumend", "report", "--out", folder / "report.html")
    assert "TM-30" in (folder / "report.html").read_text()


def use_plot(scripts, folder, processes):
    run(scripts / "lumend", "replay", CAPTURE, "--plot", folder / "plot.png")
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def importing(*modules):
    """For an extra that can do nothing more without its hardware, or a checkout."""
    return lambda scripts, *_: run(scripts / "python", "-c", f"import {', '.join(modules)}")


USES = {
    "": use_plain,
    "colour": use_colour,
    "plot": use_plot,
    "pi": importing("gpiozero", "smbus2", "spidev", "lumend.hal.backends.pwm"),
    "ble": importing("lumend.daemon.remote.ble.peripheral"),
    "fuzz": importing("atheris"),
}


def test_every_extra_is_tried():
    assert {*PROJECT["optional-dependencies"], ""} == {*USES, "dev"}


def lowest(extra):
    needed = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"].get(extra, ())]
    return ["--resolution=lowest-direct", *needed]


def pinned(extra):
    return ["--constraint", needs.ROOT / "constraints.txt"]


CASES = [
    pytest.param(extra, versions, marks=[pytest.mark.release] * (bool(extra) or versions is pinned))
    for extra in USES
    for versions in (lowest, pinned)
]


@pytest.mark.parametrize(("extra", "versions"), CASES)
def test_it_works_with_only_this_extra(wheel, tmp_path, processes, extra, versions):
    run(UV, "venv", "--python", sys.executable, tmp_path / "venv")
    wanted = f"{wheel}[{extra}]" if extra else wheel
    run(UV, "pip", "install", "--python", tmp_path / "venv", wanted, *versions(extra))
    USES[extra](tmp_path / "venv/bin", tmp_path, processes)
