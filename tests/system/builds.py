"""What users install: the Debian package, and wheels for a machine that has no network."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.needs import ROOT

from .roots import PYTHONS

FIRST_FIRMWARE = "7c5192d"
"""A commit whose firmware speaks link 1.0. Boards in the field may still have it."""
_MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}


def package(arch, folder):
    command = [sys.executable, "-m", "deb", "--arch", arch, "--out", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    (path,) = folder.glob(f"lumend_*_{arch}.deb")
    return path


def checkout(revision, folder):
    """For None, the files as they are now."""
    folder.mkdir()
    listing = "git ls-files -z --cached --others --exclude-standard | tar c --null -T -"
    archive = subprocess.run(
        f"git archive {revision}" if revision else listing,
        shell=True,
        cwd=ROOT,
        capture_output=True,
    )
    if archive.returncode:
        pytest.skip(f"this needs a clone with its history: {archive.stderr.decode()}")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def wheel(folder):
    source, uv = checkout(None, folder / "source"), Path(sys.executable).with_name("uv")
    options = "--quiet", "--wheel", "--no-build-isolation", "--python", sys.executable
    subprocess.run([uv, "build", *options, "--out-dir", folder, source], check=True)
    return next(folder.glob("*.whl"))


def install_by_pip(source, release, arch, root):
    """Gives the manual's commands. pip finds only ready-made wheels, which are put in the root."""
    wheels, pip = root / "root/wheels", [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", wheels, source], check=True)
    platforms = (f"--platform=manylinux_2_{n}_{_MACHINES[arch]}" for n in range(17, 37))
    target = [f"--python-version={PYTHONS[release]}", "--only-binary=:all:", *platforms]
    pins = ["--constraint", _pins_for(PYTHONS[release], source / "constraints.txt", root.parent)]
    needed = tomllib.loads((source / "pyproject.toml").read_text())["project"]["dependencies"]
    wanted = [*needed, "gpiozero", "smbus2"]
    subprocess.run([*pip, "download", *target, *pins, "--dest", wheels, *wanted], check=True)
    (wheels / "constraints.txt").write_bytes((source / "constraints.txt").read_bytes())
    return (
        "python3 -m venv --system-site-packages /opt/lumend\n"
        "/opt/lumend/bin/pip install --no-index --find-links /root/wheels "
        "--constraint /root/wheels/constraints.txt "
    )


def _pins_for(python, constraints, folder):
    """pip would judge each pin's condition by this machine's Python."""
    lines = (line.partition("#")[0].strip() for line in constraints.read_text().splitlines())
    there = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = [
        r for r in map(Requirement, filter(None, lines)) if not r.marker or r.marker.evaluate(there)
    ]
    (path := folder / "pins.txt").write_text("".join(f"{r.name}{r.specifier}\n" for r in pins))
    return path
