"""lumend from its wheel on a Windows or macOS laptop, on one network with Linux machines."""

import json
import shutil
import subprocess
import tty
from contextlib import closing, suppress

import pytest

from tests.support import needs
from tests.support.panel import call
from tests.support.process import LUMEND, json_lines, lumend, sets, until
from tests.support.pty import Pty
from tests.support.wire import art_dmx, art_poll, enttec, osc, pairs, sacn

from . import builds
from .other_systems import PINS, UV, MacOS, Windows

pytestmark = pytest.mark.xdist_group("other systems")
release = pytest.mark.release

LAPTOP = "10.0.0.5"
CAPTURE = needs.ROOT / "tests/captures/qlcplus-fade.pcapng"
GOLDEN_TEST = """
from lumend.replay import play

def test_cue(golden_trace):
    golden_trace(play("cue.pcapng"))
"""


class Laptop:
    def __init__(self, system, host, processes, folder):
        self.system, self.host, self._processes, self._folder = system, host, processes, folder

    def python(self, *arguments, timeout=120, cwd=None):
        options = {"env": self.system.env, "cwd": cwd or self._folder, "input": ""}
        return self.host.run(*self.system.python, *arguments, timeout=timeout, **options)

    def lumend(self, *arguments, status=0):
        done = self.python("-m", "lumend.daemon", *arguments)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    def start(self, *arguments):
        return self._processes.start(
            [*self.system.lumend, *arguments], self.host, env=self.system.env, cwd=self._folder
        )

    def daemon(self, *overrides):
        daemon = self.start("run", "--trace", "-", *sets("dmx.smoothing=off", *overrides))
        daemon.wait_for_log("panel: http")
        return daemon

    def api(self, method, path, body=None):
        return call(("127.0.0.1", 8654), None, method, path, body, host=self.host)


def press_ctrl_c(process):
    process.signal("SIGINT")
    return process.popen.wait(60)


def send_until(sock, packet, target, daemon, *values):
    """As a console does, since a group may not have been joined yet."""

    def has_arrived():
        sock.sendto(packet, target)
        return [round(65535 * level) for level in daemon.trace[-1]["level"]] == list(values)

    until(has_arrived, lambda: f"{values}\n{daemon.log}", seconds=20)


@pytest.fixture(scope="module", params=[Windows, MacOS], ids=["windows", "macos"])
def system(request, tmp_path_factory, wheel):
    yield request.param(folder := tmp_path_factory.mktemp("system"), wheel)
    shutil.rmtree(folder)


@pytest.fixture
def laptop(system, lab, processes, tmp_path):
    with system.running_on(host := lab.host(f"{LAPTOP}/24")):
        yield Laptop(system, host, processes, tmp_path)
        processes.end_all()


@pytest.fixture
def desk(lab):
    with lab.host("10.0.0.1/24").socket(("", 6454)) as sock:
        yield sock


def assert_replays_as_on_linux(laptop, capture):
    command = "replay", capture, "--trace", "-"
    theirs, ours = (json_lines(done.stdout) for done in (laptop.lumend(*command), lumend(*command)))
    assert len(theirs) == len(ours) > 0
    for there, here in zip(theirs, ours, strict=True):  # C libraries differ in the last bit
        assert there == {key: pytest.approx(value, rel=1e-12) for key, value in here.items()}


def test_it_follows_a_desk_serves_the_panel_keeps_a_setting_and_ends_cleanly(laptop, desk):
    daemon = laptop.daemon("merge.mode=ltp", "osc.port=8000")
    send_until(desk, art_dmx(pairs(1, 2, 3, 4)), ("10.0.0.255", 6454), daemon, 1, 2, 3, 4)
    send_until(desk, sacn(pairs(5, 6, 7, 8)), ("239.255.0.1", 5568), daemon, 5, 6, 7, 8)
    send_until(desk, osc("/lumend/red", "f", 1), (LAPTOP, 8000), daemon, 65535, 6, 7, 8)
    desk.sendto(art_poll(), ("10.0.0.255", 6454))
    reply = until(lambda: (data := desk.recv(999))[8:10] == b"\0\x21" and data)
    assert reply[10:14] == bytes([10, 0, 0, 5]) and any(reply[201:207])  # its address and MAC

    assert b"<html" in laptop.api("GET", "/")[1]
    assert laptop.api("PATCH", "/api/settings", {"node.label": "Bühne"})[0] == 200
    uid = laptop.api("GET", "/api/status")[1]["uid"]
    assert press_ctrl_c(daemon) == 0
    daemon.wait_for(0, 0, 0, 0)
    daemon.wait_for_log("the light is out")
    assert "Traceback" not in daemon.log
    assert (laptop.system.state_folder / "state.json").exists()

    laptop.daemon()
    status = json.loads(laptop.lumend("status", "--json").stdout)
    assert (status["settings"]["node.label"], status["uid"]) == ("Bühne", uid)
    assert_replays_as_on_linux(laptop, CAPTURE)


@release
def test_the_shared_captures_replay_as_on_linux(laptop):
    for capture in sorted(p for p in needs.shared("captures").rglob("*") if p.is_file()):
        assert_replays_as_on_linux(laptop, capture)


@release
def test_a_golden_trace_from_linux_passes_and_a_changed_one_fails(laptop, tmp_path):
    (tmp_path / "test_cue.py").write_text(GOLDEN_TEST)
    shutil.copy(CAPTURE, tmp_path / "cue.pcapng")
    subprocess.run(
        [LUMEND[0], "-m", "pytest", "-q", "--update-golden-traces"], cwd=tmp_path, check=True
    )
    assert "1 passed" in laptop.python("-m", "pytest", "test_cue.py").stdout
    (tmp_path / "test_cue.py").write_text(
        GOLDEN_TEST.replace('g"', 'g", settings={"dmx.address": 2}')
    )
    assert "1 failed" in laptop.python("-m", "pytest", "test_cue.py").stdout


@release
def test_rig_patches_a_linux_fixture_and_linux_patches_the_laptop(laptop, lab, processes, tmp_path):
    pi = lab.host("10.0.0.2/24")
    web = "web.enabled=true", "web.bind=0.0.0.0", "web.token=correct-horse"
    fixture = processes.daemon("node.device_id=2", *web, host=pi)
    fixture.wait_for_log("panel: http")
    (tmp_path / "a.csv").write_text("uid,label,address\n7ff0:00000002,Bühne,17\n", "cp1252")
    laptop.lumend("rig", "apply", "a.csv", "--seconds", 1)
    fixture.wait_for_log("dmx.address = 17")
    assert "Bühne" in laptop.lumend("rig", "list", "--csv", "--seconds", 1).stdout
    laptop.lumend("rig", "backup", "rig.json", "--token", "correct-horse")
    laptop.lumend("rig", "restore", "rig.json", "--token", "correct-horse")

    daemon = laptop.daemon("node.device_id=5")  # which now holds the Art-Net port
    found = json.loads(laptop.lumend("discover", "--json", "--seconds", 1).stdout)
    assert {each["uid"] for each in found} == {"7ff0:00000002", "7ff0:00000005"}
    (tmp_path / "b.csv").write_text("uid,address\n7ff0:00000005,33\n")
    done = lab.host("10.0.0.3/24").run(*LUMEND, "rig", "apply", tmp_path / "b.csv", "--seconds", 1)
    assert done.returncode == 0, done.stderr
    daemon.wait_for_log("dmx.address = 33")


@release
def test_a_console_on_the_laptop_reaches_it_whichever_starts_first(laptop):
    with laptop.host.socket(("", 6454)) as console:
        daemon = laptop.daemon()
        for red, address in enumerate(("127.0.0.1", "10.0.0.255"), 1):
            send_until(console, art_dmx(pairs(red)), (address, 6454), daemon, red, 0, 0, 0)
        console.sendto(art_poll(), ("10.0.0.255", 6454))
        until(lambda: console.recv(999)[8:10] == b"\0\x21")
        send_until(console, sacn(pairs(9)), ("239.255.0.1", 5568), daemon, 9, 0, 0, 0)


@release
def test_a_new_network_is_joined_and_a_bound_input_hears_no_other(laptop, lab, desk):
    daemon = laptop.daemon("sacn.bind=2.0.0.5", "artnet.bind=2.0.0.5")
    lab.cable(laptop.host, "2.0.0.5/8", other := lab.host(), "2.0.0.1/8", "eth1")
    other.ip("route add default dev eth1")
    daemon.wait_for_log("sacn.bind: working again")
    desk.sendto(sacn(pairs(0, 99)), (LAPTOP, 5568))
    desk.sendto(art_dmx(pairs(0, 99)), ("10.0.0.255", 6454))
    with other.socket() as sock:
        send_until(sock, art_dmx(pairs(1)), ("2.255.255.255", 6454), daemon, 1, 0, 0, 0)
        send_until(sock, sacn(pairs(2)), ("239.255.0.1", 5568), daemon, 2, 0, 0, 0)


@release
def test_a_widget_is_read_and_recorded(laptop, tmp_path):
    with closing(Pty(tmp_path / "dmx")) as widget:
        tty.setraw(widget.slave)
        daemon = laptop.daemon(f"serial.device={laptop.system.serial_port(widget.path)}")
        daemon.wait_for_log("serial: reading")
        (recorder := laptop.start("record", "take.pcapng")).wait_for_log("recording to")
        widget.write(enttec(pairs(1, 2, 3, 4)))
        daemon.wait_for(1, 2, 3, 4)
        assert press_ctrl_c(recorder) == 0
    daemon.wait_for_log("was unplugged")
    replayed = json_lines(lumend("replay", tmp_path / "take.pcapng", "--trace", "-").stdout)
    assert [round(65535 * level) for level in replayed[-1]["level"]] == [1, 2, 3, 4]


@release
def test_a_laptop_and_a_co_processor_are_a_fixture_that_outlasts_a_crash(
    laptop, desk, processes, built
):
    pico = processes.start([built / "coprocessor", "--wiring", "any"])
    port = laptop.system.serial_port(until(lambda: pico.trace and pico.output.split()[0]))
    own = "output.backend=pico", f"pico.device={port}", "output.wiring=shunt"
    daemon = laptop.daemon(*own)
    send_until(desk, art_dmx(pairs(40000, 500)), (LAPTOP, 6454), daemon, 40000, 500, 0, 0)
    until(lambda: pico.trace[-1]["duty"] == pytest.approx(daemon.trace[-1]["duty"], abs=1e-5))
    assert "Another lumend" in laptop.lumend("run", *sets(*own), status=1).stderr
    count = len(pico.trace)
    daemon.kill()
    daemon = laptop.daemon(*own)
    assert "adopted" in daemon.log and len(pico.trace) == count
    assert press_ctrl_c(daemon) == 0 and pico.trace[-1]["duty"] == [0] * 4


@release
def test_every_other_command_works_or_says_in_a_line_that_it_needs_linux(laptop, tmp_path):
    (tmp_path / "m.csv").write_text("string,duty %,current mA\nred,100,700\nred,10,55\nred,2,6\n")
    pi5 = "--config", needs.ROOT / "config/pi5.toml"
    for words in (
        ("demo", "--seconds", 1),
        ("inspect", CAPTURE),
        ("replay", CAPTURE, "--plot", "plot.png"),
        ("profile", "export", "--format", "gdtf", "--out", ".", *pi5),
        ("calibrate", "--csv", "m.csv", "--out", "mine.toml"),
        ("report", "--out", "report.html", *pi5),
        (
            "design",
            "lm3414",
            "--vin=24",
            "--vout=12",
            "--current=0.7",
            "--frequency=500k",
            "--out=b.toml",
        ),
        ("doctor", "--seconds", 0.2),
        ("record", "alone.pcapng", "--seconds", 0.2),
    ):
        laptop.lumend(*words)
    assert {path.suffix for path in tmp_path.iterdir()} >= {".png", ".gdtf", ".html", ".pcapng"}
    for words in ("install",), ("uninstall",), ("hand-over",), ("run", *pi5):
        (line,) = laptop.lumend(*words, status=1).stderr.splitlines()
        assert "needs Linux" in line

    daemon = laptop.daemon()
    monitor = laptop.start("monitor")
    laptop.lumend("identify")
    until(lambda: any(daemon.trace[-1]["level"]) and "identify" in monitor.output.lower())
    assert press_ctrl_c(monitor) == 0


@release
def test_the_tests_that_need_no_linux_pass(laptop, tmp_path):
    source = builds.checkout(None, tmp_path / "checkout")
    with suppress(pytest.skip.Exception):
        (tmp_path / "shared").symlink_to(needs.shared(""))
    options = "-q", "-rfE", "-n2", "--dist=worksteal"  # a list of skips would bury the failures
    done = laptop.python("-m", "pytest", *options, cwd=source, timeout=3600)
    assert done.returncode == 0, done.stdout[-8000:]


@pytest.mark.parametrize("platform", ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"])
@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_nothing_needs_a_compiler(wheel, tmp_path, platform, python):
    target = "--target", tmp_path, "--python-platform", platform, "--python-version", python
    options = "--quiet", "--dry-run", "--only-binary", ":all:", "--python", LUMEND[0]
    subprocess.run([UV, "pip", "install", *options, *target, *PINS, f"{wheel}[dev]"], check=True)
