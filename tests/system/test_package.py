"""The package's life: installed on each system, and purged."""

import shutil
import subprocess

import pytest

from tests.support import needs
from tests.support.process import json_lines, lumend

from . import builds, roots
from .confined import inside
from .machine import CMDLINE, booted
from .service import CONFIG, DARK, light_up

pytestmark = pytest.mark.release

CAPTURE = needs.ROOT / "tests/captures/qlcplus-fade.pcapng"


def test_it_moves_no_pin_until_a_board_is_named_and_a_purge_leaves_nothing(bootable_root):
    inside(root := bootable_root("trixie"), "dpkg -i /root/lumend.deb")
    with booted(root, "enable") as machine:
        machine.shell("dpkg-reconfigure lumend; systemctl is-system-running --wait; sleep 5")
        assert not machine.record.channels and not machine.record.dac.words
        machine.shell("lumend install --heat-sensor none --wiring enable; systemctl start lumend")
        light_up(machine)
        machine.shell("dpkg --remove lumend")
        assert machine.now.light == (DARK, DARK)
        machine.shell(f"test -f {CONFIG}; dpkg --purge lumend")
        left = machine.shell("find /etc /usr /var/lib /boot /run -xdev -name '*lumend*'").split()
        assert left and all(
            name.startswith("/boot/firmware/config.txt.lumend-backup") for name in left
        )
        assert machine.shell("cat /boot/firmware/config.txt /boot/firmware/cmdline.txt") in CMDLINE


@pytest.mark.parametrize("release", roots.PYTHONS)
@pytest.mark.parametrize("way", ["package", "pip"])
def test_it_installs_and_replays_on_arm64_with_no_network_or_compiler(
    release, package, tmp_path, way
):
    needs.root()
    needs.program("mmdebstrap", "qemu-aarch64-static")
    root = roots.copy(roots.pi_root(release), tmp_path / "root")
    shutil.copy(CAPTURE, root / "root/capture")
    if way == "package":
        shutil.copy(package("arm64"), root / "root/lumend.deb")
        install = "dpkg -i /root/lumend.deb; test -f /usr/lib/lumend/lumend/systemd/lumend-pwm.dtbo"
        install += "; ls /usr/share/lumend/lumend-pico.uf2 /usr/share/lumend/lumend-pico2.uf2"
        install += "; lumend report --out /root/report.html; grep -q TM-30 /root/report.html"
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


def test_lintian_finds_no_error(package):
    needs.program("lintian")
    command = ["lintian", "--allow-root", "--fail-on", "error", package("arm64")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
