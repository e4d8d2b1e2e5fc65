"""Set up `.venv` and use it, alike on Linux, macOS and Windows.

python dev.py demo [OPTION ...]     the simulated lamp
python dev.py test [OPTION ...]     the tests
python dev.py setup [EXTRA]         only install
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if sys.platform == "win32" else "bin")
PINS = "--constraint", "constraints.txt"


def run(*command: str | Path) -> None:
    if status := subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(status)


def is_stale(made: Path, *sources: str) -> bool:
    return not made.exists() or any(
        (ROOT / s).stat().st_mtime > made.stat().st_mtime for s in sources
    )


def set_up(extra: str = "") -> None:
    if not shutil.which("uv", path=PROGRAMS):
        run(sys.executable, "-m", "venv", VENV)
        run(PROGRAMS / "python", "-m", "pip", "install", "--quiet", *PINS, "uv")
    if is_stale(stamp := VENV / (extra or "lumend"), "pyproject.toml", "constraints.txt"):
        target = f".[{extra}]" if extra else "."
        run(PROGRAMS / "uv", "pip", "install", "--quiet", "--python", VENV, *PINS, "-e", target)
        stamp.touch()
    npm = shutil.which("npm")
    if extra == "dev" and npm and is_stale(modules := ROOT / "node_modules", "package.json"):
        run(npm, "install", "--silent", "--no-package-lock", "--ignore-scripts")
        os.utime(modules)


def main(task: str = "", *options: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("lumend needs Python 3.11 or later")
    if task == "setup":
        set_up(*options)
    elif task == "demo":
        set_up()
        signal.signal(signal.SIGINT, lambda *_: None)  # the demo gets Ctrl-C too, and ends itself
        run(PROGRAMS / "lumend", "demo", *options)
    elif task == "test":
        set_up("dev")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start lumend hundreds of times
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy's spare threads only spin
        run(PROGRAMS / "pytest", "--numprocesses", "auto", "--dist", "worksteal", *options)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
