"""Installing lumend as a user would, away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

from . import needs
from .needs import ROOT

FOLDERS = "config", "daemon", "hal", "protocols", "replay", "systemd"


def install(folder, source, *others):
    """From a "wheel" or from "git", into a new environment. Gives the folder of its programs."""
    needs.program("git")
    clone, env = folder / "clone", folder / "env"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, clone / name)
    for name in ("pyproject.toml", "pytest_lumend.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, clone)

    def run(*command, cwd=folder):
        subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.DEVNULL)

    def uv(*words, cwd=folder):
        """The network is asked only for what uv's cache lacks."""
        command = Path(sys.executable).with_name("uv"), *words, "--quiet"
        if subprocess.run([*command, "--offline"], cwd=cwd, capture_output=True).returncode:
            run(*command, cwd=cwd)

    if source == "wheel":
        uv("build", "--wheel", "--python", sys.executable, cwd=clone)
        (target,) = clone.glob("dist/*.whl")
    else:
        git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in ("init -q", "add .", "commit -qm all"):
            run(*git, *words.split(), cwd=clone)
        target = f"git+file://{clone}"
    uv("venv", "--python", sys.executable, env)
    uv("pip", "install", "--python", env, "-c", ROOT / "constraints.txt", target, *others)
    shutil.rmtree(clone)
    _borrow_bytecode(env)
    return env / "bin"


def _borrow_bytecode(env):
    """That of the libraries, from this environment. Python compiles afresh whatever differs."""
    ours, theirs = Path(sysconfig.get_path("purelib")), next(env.glob("lib/*/site-packages"))
    for folder, _, _ in list(os.walk(theirs)):
        stored = ours / Path(folder).relative_to(theirs) / "__pycache__"
        if stored.is_dir():
            with suppress(shutil.Error):  # another test's temporary file has just been renamed
                shutil.copytree(stored, Path(folder, "__pycache__"), dirs_exist_ok=True)
