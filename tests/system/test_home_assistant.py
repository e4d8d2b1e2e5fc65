"""A real Home Assistant, with Debian's mosquitto, finds the lamp and runs it."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.broker import PASSWORD, USER, Broker
from tests.support.panel import call
from tests.support.process import json_lines, until
from tests.support.rig import Rig
from tests.support.wire import art_dmx, pairs

from .other_systems import UV
from .roots import CACHE

pytestmark = pytest.mark.release

VERSION, LIGHT = "2026.12.4", "light.bench"


@pytest.fixture
def python():
    needs.program("micromamba")
    if not ((kept := CACHE / f"home-assistant-{VERSION}") / "ready").exists():
        create = "micromamba create -q -y -c conda-forge python=3.14 -p"
        subprocess.run([*create.split(), kept], check=True)
        install = UV, "pip", "install", "-q", "--python", kept / "bin/python"
        subprocess.run([*install, f"homeassistant=={VERSION}"], check=True)
        for name in ("mqtt", "http", "hassio"):
            (manifest,) = kept.glob(f"lib/*3.14/*/homeassistant/components/{name}/manifest.json")
            if wanted := json.loads(manifest.read_text()).get("requirements"):
                subprocess.run([*install, *wanted], check=True)
        (kept / "ready").touch()
    return kept / "bin/python"


class Home:
    def __init__(self, processes, host, python, folder, broker):
        (folder / "configuration.yaml").write_text("")
        script = Path(__file__).with_name("home_assistant.py")
        command = python, "-P", script, folder, broker.port, USER, PASSWORD
        self.process = processes.start(command, host)

    def ask(self, *service):
        before = len(json_lines(self.process.output))
        self.process.popen.stdin.write(json.dumps(service or None).encode() + b"\n")
        self.process.popen.stdin.flush()
        return until(lambda: json_lines(self.process.output)[before:], lambda: self.process.log)[0]

    def shows(self, entity, **wanted):
        until(
            lambda: self.ask().get(entity, {}).items() >= wanted.items(),
            lambda: f"{wanted} for {entity} in {self.ask()}\n{self.process.log}",
        )


def test_it_finds_the_lamp_runs_it_follows_it_and_recovers(python, lab, processes, tmp_path):
    host = lab.host()
    broker = Broker(processes, tmp_path, 1883, host)
    own = *broker.settings, "node.label=Bench", "web.enabled=true", "heat.sensor=mcp3008"
    own += ("colour.heat_compensation=false",)  # so that the levels can be compared
    daemon = processes.daemon(*own, host=host)
    home = Home(processes, host, python, tmp_path, broker)
    home.shows(LIGHT, state="off", supported_color_modes=["color_temp", "xy"])
    home.shows("sensor.bench_temperature", unit_of_measurement="°C")
    home.shows("binary_sensor.bench_problem", state="off")

    asked = {"color_temp_kelvin": 3200, "brightness_pct": 50, "transition": 2}
    home.ask("turn_on", {"entity_id": LIGHT} | asked)
    daemon.wait_for(*Rig().ask("look", look={"cct": 3200, "intensity": 128 / 255}))
    fade = daemon.trace[1:]
    assert fade[-1]["t"] - fade[0]["t"] == pytest.approx(2, abs=0.3) and len(fade) > 50
    assert fade[-1]["xy"] == pytest.approx([0.4234, 0.3990], abs=0.006)  # the twin is warm
    home.shows(LIGHT, state="on", brightness=128, color_temp_kelvin=3200)

    change = {"look": {"cct": 5600, "intensity": 0.2}}
    assert call(("127.0.0.1", 8654), None, "PATCH", "/api/look", change, host)[0] == 200
    home.shows(LIGHT, brightness=51, color_temp_kelvin=5600)
    with host.socket() as desk:
        desk.sendto(art_dmx(pairs(65535, 0, 0, 0)), ("127.0.0.1", 6454))
    home.shows("binary_sensor.bench_console", state="on")
    home.shows(LIGHT, brightness=255, color_mode="xy")

    daemon.stop()
    home.shows(LIGHT, state="unavailable")
    daemon = processes.daemon(*own, host=host)
    home.shows(LIGHT, brightness=51, color_temp_kelvin=5600)
    home.process.popen.stdin.close()
    home.process.popen.wait(60)
    broker.process.kill()
    broker.start()
    home = Home(processes, host, python, tmp_path, broker)
    home.shows(LIGHT, brightness=51, color_temp_kelvin=5600)
    home.ask("turn_off", {"entity_id": LIGHT})
    daemon.wait_for(0, 0, 0, 0)
    daemon.kill()
    home.shows(LIGHT, state="unavailable")
