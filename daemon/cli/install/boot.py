"""What `lumend install` changes in the way that a Pi boots."""

import shutil
import subprocess
from importlib.resources import files

from lumend.config import Config

from ...errors import Failure
from .pi import Pi, with_block, with_shunt_option, without_serial_console
from .tree import Tree

OVERLAY = "overlays/lumend-pwm.dtbo"
DARK_SCRIPT = "etc/initramfs-tools/scripts/init-top/lumend-dark"


def compiled_overlay() -> bytes:
    data = files("lumend.systemd")
    if (packaged := data / "lumend-pwm.dtbo").is_file():
        return packaged.read_bytes()
    if not shutil.which("dtc"):
        raise Failure('the overlay needs dtc: run "sudo apt install device-tree-compiler"')
    command = ["dtc", "-q", "-@", "-I", "dts", "-O", "dtb"]
    source = (data / "lumend-pwm.dts").read_bytes()
    return subprocess.run(command, input=source, stdout=subprocess.PIPE, check=True).stdout


def set_up_boot(tree: Tree, pi: Pi, config: Config, overlay: bytes | None) -> None:
    if overlay:
        tree.write(pi.boot / OVERLAY, overlay)
    boot, cmdline = pi.boot / "config.txt", pi.boot / "cmdline.txt"
    tree.edit(boot, with_block(tree.text(boot), pi.wanted_lines(config)))
    option = pi.shunt_option(config)
    text = with_shunt_option(tree.text(cmdline), option)
    tree.edit(cmdline, without_serial_console(text) if pi.uses_header_uart(config) else text)
    if option:
        tree.write(DARK_SCRIPT, (files("lumend.systemd") / "lumend-dark.sh").read_bytes(), 0o755)
        # Repeated, since an earlier run may have been cut short. Without it udev runs the script.
        if shutil.which("update-initramfs"):
            tree.run("update-initramfs", "-u", "-k", "all", must=False)
    else:  # a copy in the initramfs does nothing without the option
        tree.remove(DARK_SCRIPT)


def restore_boot(tree: Tree, pi: Pi) -> None:
    boot, cmdline = pi.boot / "config.txt", pi.boot / "cmdline.txt"
    tree.remove(pi.boot / OVERLAY)
    tree.remove(DARK_SCRIPT)
    tree.edit(boot, with_block(tree.text(boot), None))
    tree.edit(cmdline, with_shunt_option(tree.text(cmdline), None))
