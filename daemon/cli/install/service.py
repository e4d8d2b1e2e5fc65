"""The service's files, which the Debian package brings and `lumend install` otherwise writes."""

import subprocess
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from .tree import Tree

UNIT = "etc/systemd/system/lumend.service"
ENABLED = "etc/systemd/system/multi-user.target.wants/lumend.service"
PACKAGED_UNIT = "usr/lib/systemd/system/lumend.service"
PACKAGE_FOLDER = "usr/lib/lumend"

_EDITABLE = {
    UNIT: "lumend.service",
    "etc/systemd/system/lumend-blackout.service": "lumend-blackout.service",
    "etc/udev/rules.d/99-lumend.rules": "99-lumend.rules",
}
_SHIPPED = _EDITABLE | {
    "etc/sysusers.d/lumend.conf": "sysusers.conf",
    "usr/local/share/lumend/lumend-pwm.dts": "lumend-pwm.dts",
}
_MODULES = "etc/modules-load.d/lumend.conf"
_COMMAND = "usr/local/bin/lumend"
_COMPLETION = "usr/local/share/bash-completion/completions/lumend"


def is_packaged() -> bool:
    """Whether this very program is the Debian package's."""
    return Path(__file__).is_relative_to(f"/{PACKAGE_FOLDER}")


def set_up_service(tree: Tree, program: Path, completion_script: Callable[[str], str]) -> None:
    """Install the units and rules.

    `program` is pip's `lumend`. The package has no use for it, nor for `completion_script`.
    """
    tree.write(_MODULES, "i2c-dev\n")
    if is_packaged():
        retire_pip_install(tree)
        return tree.link(ENABLED, f"/{PACKAGED_UNIT}")
    for name, source in _SHIPPED.items():
        tree.write(name, (files("lumend.systemd") / source).read_bytes())
    tree.write(_COMPLETION, completion_script("bash"))
    if program != Path("/", _COMMAND):
        tree.link(_COMMAND, str(program))
    tree.link(ENABLED, f"/{UNIT}")


def remove_service(tree: Tree) -> None:
    if (tree.root / UNIT).exists() or is_packaged():
        tree.run("systemctl", "stop", "lumend", must=False)
    for name in (ENABLED, *_SHIPPED, _MODULES, _COMPLETION):
        tree.remove(name)
    if (tree.root / _COMMAND).is_symlink():
        tree.remove(_COMMAND)


def retire_pip_install(tree: Tree) -> None:
    """Take away what an install by pip wrote, since it would hide the package's files."""
    if not (tree.root / _COMMAND).is_symlink():  # then a unit in /etc is the user's own
        return
    if (tree.root / ENABLED).is_symlink():
        tree.link(ENABLED, f"/{PACKAGED_UNIT}")
    for name in _EDITABLE:
        tree.back_up(name)
    for name in (*_SHIPPED, _COMPLETION, _COMMAND):
        tree.remove(name)


def hand_light_over(tree: Tree) -> None:
    """Have a running service start again as what is installed now, with the light left on."""
    if _is_running(tree):
        tree.run("systemctl", "kill", "--signal=SIGUSR2", "--kill-whom=main", "lumend", must=False)


def reload_system(tree: Tree) -> None:
    """Have udev and systemd read their files again, if they are running."""
    if _is_booted(tree):
        tree.run("udevadm", "control", "--reload", must=False)
        tree.run("systemctl", "daemon-reload")


def _is_booted(tree: Tree) -> bool:
    return tree.is_live and Path("/run/systemd/system").is_dir()


def _is_running(tree: Tree) -> bool:
    ask = ["systemctl", "show", "--value", "--property=MainPID", "lumend"]
    return _is_booted(tree) and subprocess.check_output(ask).strip() != b"0"
