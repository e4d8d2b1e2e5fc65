"""Broken set-ups, as fake system trees and live senders, each in a network namespace."""

import json
import os
import shutil
import threading
from contextlib import contextmanager

import pytest
import serial

from lumend.daemon.cli import main
from lumend.protocols import link
from tests.support import needs
from tests.support.process import LUMEND, sets, until
from tests.support.wire import art_dmx, art_poll, osc, pairs, sacn

PWM = "sys/class/pwm/pwmchip0"
BOOT = "boot/firmware/config.txt"


class FakePi:
    """A Pi 5 on which lumend is installed and all is well."""

    def __init__(self, root, host):
        self.root, self.host = root, host
        self.put("proc/device-tree/model", "Raspberry Pi 5 Model B Rev 1.0\0")
        self.put("etc/passwd", "lumend:x:990:990::/var/lib/lumend:/usr/sbin/nologin\n")
        self.put("etc/group", "gpio:x:0:\n")
        for device in (f"{PWM}/export", "dev/spidev0.0", "dev/ttyS0"):
            self.put(device, "").chmod(0o660)
        self.put(f"{PWM}/npwm", "4\n")
        (root / PWM / "device").symlink_to("/nowhere/1f00098000.pwm")
        assert main(["install", "--root", str(root), "--wiring=enable", "--heat-sensor=none"]) == 0

    def put(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)
        return self.root / name

    def edit(self, name, old, new):
        self.put(name, (self.root / name).read_text().replace(old, new))

    def pi4(self):
        self.put("proc/device-tree/model", "Raspberry Pi 4 Model B Rev 1.4\0")

    def mini_uart(self):
        link = self.put("sys/class/tty/ttyS0/device/uevent", "").with_name("driver")
        link.symlink_to("/nowhere/bcm2835-aux-uart")

    def doctor(self, *overrides, seconds=0):
        options = "--root", self.root, "--json", "--seconds", seconds, *sets(*overrides)
        result = self.host.run(*LUMEND, "doctor", *options)
        report = json.loads(result.stdout)
        assert result.returncode == (not report["ok"])
        assert all(check["fix"] for check in report["checks"] if check["status"] != "ok")
        return [
            f"{c['status']} {c['check']}: {c['message']} -> {c['fix']}" for c in report["checks"]
        ]


@pytest.fixture
def pi(lab, tmp_path):
    needs.program("dtc")
    return FakePi(tmp_path / "pi", lab.host("10.0.0.2/24"))


def assert_failure(report, *words):
    assert any(all(w in line for w in ("failure", *words)) for line in report), "\n".join(report)


def test_it_gives_each_strings_pin_and_names_a_uart_that_can_miss_breaks(pi):
    pi.put("dev/serial0", "").chmod(0o660)
    port = pi.put("sys/devices/uart/ctrl/port/uevent", "").parent
    pi.put("sys/class/tty/serial0/uevent", "").with_name("device").symlink_to(port)
    own = "output.strings=['white']", "dmx.personality=dimmer16", "serial.kind=uart"
    assert "DMA" not in "".join(pi.doctor(*own, "serial.device=/dev/serial0"))
    pi.put("sys/devices/uart/of_node/dmas", "")
    report = "\n".join(pi.doctor(*own, "serial.device=/dev/serial0"))
    assert all(words in report for words in ("white PWM on GPIO 12", "debug connector", "by DMA"))


@contextmanager
def sending(host, target, packet):
    done = threading.Event()

    def send():
        for _ in range(1000):
            sock.sendto(packet, target)
            if done.wait(0.03):
                return

    with host.socket() as sock:
        (thread := threading.Thread(target=send)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()


UART = "serial.device=/dev/ttyS0", "serial.kind=uart"
BROKEN_TREES = {
    "config": (lambda pi: None, ["dmx.adress=1"], ["config", "dmx.address"]),
    "not a Pi": (lambda pi: pi.put("proc/device-tree/model", ""), [], ["not a Rasp", '"sim"']),
    "four strings on a Pi 4": (FakePi.pi4, [], ["2 hardware PWM", "c2000"]),
    "no overlay": (lambda pi: pi.put(BOOT, ""), [], ["no overlay", 'add "dtoverlay=lumend-pwm"']),
    "a boot that lights it": (
        lambda pi: pi.put("boot/firmware/cmdline.txt", "lumend.shunt=1f00098000.pwm:0,1,2,3"),
        [],
        ["another wiring", "lumend install"],
    ),
    "overlay for another model": (lambda pi: pi.edit(BOOT, "[all]", "[pi4]"), [], ["no overlay"]),
    "overlay file gone": (
        lambda pi: shutil.rmtree(pi.root / "boot/firmware/overlays"),
        [],
        ["dtbo is missing", "lumend install"],
    ),
    "wrong pull": (lambda pi: None, ["output.wiring=shunt"], ["towards light", "lumend install"]),
    "not rebooted": (lambda pi: shutil.rmtree(pi.root / PWM), [], ["no PWM chip", "reboot: "]),
    "analog audio": (
        lambda pi: (pi.pi4(), pi.put(BOOT, "dtparam=audio=on\ndtoverlay=pwm-2chan\n")),
        ['output.strings=["white"]', "dmx.personality=dimmer16"],
        ["analog audio", "audio=off"],
    ),
    "I2S": (lambda pi: pi.edit(BOOT, "i2c_arm", "i2s"), [], ["i2s=on", "remove that line"]),
    "SPI off": (
        lambda pi: (pi.edit(BOOT, "dtparam=spi=on", ""), (pi.root / "dev/spidev0.0").unlink()),
        [],
        ["spidev0.0 is not there", 'add "dtparam=spi=on"'],
    ),
    "I2C off": (lambda pi: None, ["daylight.sensor=opt3001"], ["i2c-1 is not there", "i2c_arm=on"]),
    "permissions": (
        lambda pi: (pi.root / PWM / "export").chmod(0o644),
        [],
        ["may not write", "udev"],
    ),
    "no dongle": (lambda pi: None, ["serial.device=/dev/ttyUSB7"], ["not there", "plug it in"]),
    "mini-UART": (FakePi.mini_uart, UART, ["mini-UART", "disable-bt"]),
    "login console": (
        lambda pi: pi.put("proc/cmdline", "console=ttyS0,115200 console=tty1"),
        UART,
        ["login console", "cmdline.txt"],
    ),
    "service disabled": (
        lambda pi: shutil.rmtree(pi.root / "etc/systemd/system/multi-user.target.wants"),
        [],
        ["disabled", "systemctl enable"],
    ),
}


@pytest.mark.parametrize("name", BROKEN_TREES)
def test_a_broken_tree(pi, name):
    damage, overrides, words = BROKEN_TREES[name]
    damage(pi)
    assert_failure(pi.doctor(*overrides), *words)


BROKEN_CONSOLES = {
    "bad length": (
        ("10.0.0.1/24", ("10.0.0.2", 6454), art_dmx(bytes(514))),
        ["Art-Net from 10.0.0.1 arrives, but is dropped", "length"],
    ),
    "universe": (
        ("10.0.0.1/24", ("10.0.0.2", 6454), art_dmx(pairs(1), 1)),
        [
            "a console at 10.0.0.1 sends Art-Net universe 1; this fixture is on 0",
            "artnet.universe = 1",
        ],
    ),
    "sACN group": (
        ("10.0.0.1/24", ("239.255.0.7", 5568), sacn(pairs(1), 7)),
        ["sACN universe 7; this fixture is on 1", "sacn.universe = 7"],
    ),
    "subnet": (
        ("2.0.0.1/8", ("2.255.255.255", 6454), art_dmx(pairs(1))),
        ["2.0.0.1 sends Art-Net universe 0, from another subnet", "--ip"],
    ),
    "only polls": (
        ("10.0.0.1/24", ("10.0.0.255", 6454), art_poll()),
        ["polls but sends no levels"],
    ),
    "short frames": (
        ("10.0.0.1/24", ("10.0.0.2", 6454), art_dmx(pairs(1, 2))),
        ["has 4 slots", "dmx.address"],
    ),
    "preview": (
        ("10.0.0.1/24", ("10.0.0.2", 5568), sacn(pairs(1), options=0x80)),
        ["preview", "blind"],
    ),
}


@pytest.mark.parametrize("name", BROKEN_CONSOLES)
@pytest.mark.parametrize("running", [False, True], ids=["listening", "daemon"])
def test_a_console_that_does_not_get_through(pi, lab, processes, name, running):
    (address, target, packet), words = BROKEN_CONSOLES[name]
    if running:
        processes.daemon(host=pi.host)
    with sending(lab.host(address), target, packet):
        assert_failure(pi.doctor(seconds=0.4), *words)


def test_all_is_well(pi, lab):
    with sending(lab.host("10.0.0.1/24"), ("10.0.0.2", 6454), art_dmx(pairs(1, 2, 3, 4))):
        report = pi.doctor(seconds=0.4)
    assert not [line for line in report if line.startswith("failure")]
    assert report[-1].startswith("ok heard: Art-Net from 10.0.0.1")


def test_a_port_that_is_taken(pi):
    with pi.host.socket(("", 6454), share=False):
        assert_failure(pi.doctor(), "does not share it", "ss -ulpn")


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--major", 2), ["version 2", "Flash"]), (("--wiring", "shunt"), ['"shunt"', "jumpers"])],
)
def test_the_wrong_firmware(pi, processes, built, options, words):
    launchpad = processes.start([built / "coprocessor", *options])
    device = until(lambda: launchpad.trace and launchpad.output.split()[0])
    assert_failure(pi.doctor("output.backend=c2000", f"c2000.device={device}"), *words)
    assert len(launchpad.trace) == 1


def test_it_does_not_tell_a_pico_its_wiring(pi, processes, built):
    pico = processes.start([built / "coprocessor", "--wiring", "any"])
    device = until(lambda: pico.trace and pico.output.split()[0])
    report = pi.doctor("output.backend=pico", f"pico.device={device}")
    assert any(line.startswith("ok co-processor") for line in report)
    with serial.Serial(device, timeout=0.1) as port:
        port.write(link.encode(link.HelloRequest()))
        answers = until(lambda: link.LinkDecoder().feed(port.read(999)))
    assert answers[-1].shunt == link.UNKNOWN_WIRING


def test_osc_that_is_all_dropped_is_named(pi, lab):
    packet = osc("/lumend/rgb", "s", "orange")
    with sending(lab.host("10.0.0.1/24"), ("10.0.0.2", 8000), packet):
        report = pi.doctor("osc.port=8000", seconds=0.4)
    assert_failure(report, "OSC from 10.0.0.1 arrives, but is dropped")


def test_noise_on_the_serial_input_is_named(pi):
    ours, theirs = os.openpty()
    device, has_ended = os.ttyname(theirs), threading.Event()

    def make_noise():
        while not has_ended.wait(0.05):
            os.write(ours, b"\x7e\x05\x02\0abc")

    threading.Thread(target=make_noise).start()
    try:
        report = pi.doctor(f"serial.device={device}", seconds=0.4)
    finally:
        has_ended.set()
    assert_failure(report, f"serial from {device} arrives, but is dropped")


def test_a_pi_4s_owner_is_pointed_to_the_pico_and_it_is_looked_for(pi):
    pi.pi4()
    assert_failure(pi.doctor(), "model", "lumend install --pico")
    pico = "output.backend=pico", "pico.device=/dev/lumend-pico"
    assert_failure(pi.doctor(*pico), "/dev/lumend-pico is not there")
    pi.put("dev/lumend-pico", "").chmod(0o660)
    report = "\n".join(pi.doctor(*pico))
    assert "is not there" not in report and "white PWM on its GP6" in report


def test_a_console_that_has_stopped_is_not_said_to_send(pi, lab, processes):
    daemon = processes.daemon(host=pi.host)
    with lab.host("10.0.0.1/24").socket() as sock:
        for universe in (5, 0):
            sock.sendto(art_dmx(pairs(1, 2, 3, 4), universe), ("10.0.0.2", 6454))
    daemon.wait_for(1, 2, 3, 4)
    (heard,) = (line for line in pi.doctor(seconds=0.1) if " heard: " in line)
    assert "no console was heard" in heard
