"""The package's life: installed, upgraded to and purged."""

import json
import shutil
import subprocess

import pytest

from lumend.daemon.identity import VERSION
from tests.support import needs
from tests.support.process import json_lines, lumend
from tests.support.wire import art_address, art_dmx, pairs

from . import builds, roots
from .confined import inside
from .machine import CMDLINE, booted
from .test_service import CONFIG, DARK, LOOK, await_ready, light_up

CAPTURE = needs.ROOT / "tests/captures/qlcplus-fade.pcapng"


def test_it_moves_no_pin_until_a_board_is_named_and_a_purge_leaves_nothing(fresh_root):
    inside(root := fresh_root(), "dpkg -i /root/lumend.deb")
    with booted(root, "enable") as machine:
        machine.shell("dpkg-reconfigure lumend; systemctl is-system-running --wait; sleep 5")
        assert not machine.record.channels and not machine.record.dac.words
        machine.shell("lumend install --board tida-01415 --wiring enable; systemctl start lumend")
        light_up(machine)
        machine.shell("dpkg --remove lumend")
        assert machine.now.light == (DARK, DARK)
        machine.shell(f"test -f {CONFIG}; dpkg --purge lumend")
        left = machine.shell("find /etc /usr /var/lib /boot /run -xdev -name '*lumend*'").split()
        assert left and all(
            name.startswith("/boot/firmware/config.txt.lumend-backup") for name in left
        )
        assert machine.shell("cat /boot/firmware/config.txt /boot/firmware/cmdline.txt") in CMDLINE


def test_an_upgrade_from_the_first_release_keeps_the_light_and_all_that_is_stored(
    release, fresh_root, tmp_path
):
    root, source = fresh_root(), builds.checkout(builds.FIRST_RELEASE, tmp_path / "source")
    pip = builds.install_by_pip(source, release, "amd64", root)
    inside(root, f"{pip} --no-deps /root/wheels/*.whl")
    inside(root, "SYSTEMD_OFFLINE=1 /opt/lumend/bin/lumend install --wiring shunt")
    shutil.copy(needs.ROOT / "tests/formats/calibration-1.toml", root / "etc/lumend/mine.toml")
    config = root / CONFIG.lstrip("/")
    config.write_text(config.read_text().replace("[output]", '[output]\ncalibration = "mine.toml"'))
    with booted(root, "shunt") as machine:
        await_ready(machine)
        machine.ask(send=art_address(out=0x85, short=b"Cyc 3").hex())
        machine.ask(hold=art_dmx(pairs(*LOOK), universe=5).hex())
        machine.wait(lambda: machine.now.lit == (1, *machine.now.lit[1:3], 0))
        machine.ask(sleep=3)
        pid, stored = machine.service("MainPID"), machine.shell("md5sum /etc/lumend/*")
        before = json.loads(machine.shell("lumend status --json"))
        with machine.watching() as moments:
            machine.shell("dpkg -i /root/lumend.deb")
            await_ready(machine, after=pid)
            machine.ask(sleep=12)
        after = json.loads(machine.shell("lumend status --json"))
        assert len({moment.light for moment in moments}) == 1
        assert (before["version"], after["version"]) == ("0.1.0", VERSION)
        assert before["settings"].items() <= after["settings"].items()
        assert machine.shell("md5sum /etc/lumend/*") == stored
        assert machine.service("FragmentPath").endswith("lib/systemd/system/lumend.service")
        assert machine.service("UnitFileState") == "enabled"
        machine.ask(hold=art_dmx(pairs(0, 0, 0, 65535), universe=5).hex())
        machine.wait(lambda: machine.now.lit == (0, 0, 0, 1))


@pytest.mark.parametrize("way", ["package", "pip"])
def test_it_installs_and_replays_on_arm64_with_no_network_or_compiler(
    release, package, tmp_path, way
):
    root = roots.copy(roots.pi_root(release), tmp_path / "root")
    shutil.copy(CAPTURE, root / "root/capture")
    if way == "package":
        shutil.copy(package("arm64"), root / "root/lumend.deb")
        install = "dpkg -i /root/lumend.deb; test -f /usr/lib/lumend/lumend/systemd/lumend-pwm.dtbo"
        install += "; ls /usr/share/lumend/lumend-pico-enable.uf2 /usr/share/lumend/*-shunt.uf2"
    else:
        pip = builds.install_by_pip(builds.checkout(None, tmp_path / "c"), release, "arm64", root)
        install = f"{pip} --no-compile 'lumend[pi]'; ln -s /opt/lumend/bin/lumend /usr/local/bin"
    output = inside(
        root,
        f"if command -v cc gcc; then exit 1; fi; uname -m; {install}\n"
        "lumend replay /root/capture --trace /root/trace; lumend inspect /root/capture",
    )
    trace = json_lines((root / "root/trace").read_text())
    shutil.rmtree(root)
    assert output.startswith("aarch64\n")
    assert trace == json_lines(lumend("replay", CAPTURE, "--trace", "-").stdout)


@pytest.mark.xdist_group("trixie")
def test_lintian_finds_no_error(package):
    needs.program("lintian")
    command = ["lintian", "--allow-root", "--fail-on", "error", package("arm64")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
