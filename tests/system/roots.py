"""Debian roots that hold no more than Raspberry Pi OS Lite does. They are slow to make, so kept."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from pathlib import Path

from .confined import confined

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "lumend")
PYTHONS = {"bookworm": "3.11", "trixie": "3.13"}

LITE = "systemd-sysv", "udev", "dbus", "kmod", "python3", "python3-venv", "python3-spidev"
"""Some of what pi-gen puts in Lite. Its compiler is left out, to show that none is needed."""
_PI_EXTRA = "python3-gpiozero", "python3-smbus2"
_KERNELS = {"bookworm": "6.12-amd64", "trixie": "amd64"}
_UNUSED = (
    "/usr/share/locale/*",
    *(
        f"*/lib/modules/*/kernel/{name}/*"
        for name in ("sound", "net", "drivers/gpu", "drivers/net", "drivers/media", "drivers/scsi")
    ),
)


def pi_root(release):
    return _root(release, "arm64", (*LITE, *_PI_EXTRA))


def pc_root(release):
    """It can boot, and build a module for its kernel."""
    kernel = (f"linux-{part}-{_KERNELS[release]}" for part in ("image", "headers"))
    tools = "initramfs-tools", "zstd", "make", "iproute2"
    return _root(release, "amd64", (*LITE, *kernel, *tools))


def copy(root, to):
    subprocess.run(["cp", "--archive", "--reflink=auto", root, to], check=True)
    return to


def _root(release, arch, packages):
    command = [
        *("mmdebstrap", "--quiet", "--mode=root", "--variant=apt", f"--architectures={arch}"),
        *(f"--include={','.join(packages)}", "--skip=check/qemu"),
        *(f"--dpkgopt=path-exclude={pattern}" for pattern in _UNUSED),
    ]
    name = hashlib.sha256(repr(command).encode()).hexdigest()[:8]
    root, unfinished = (CACHE / f"{release}-{arch}-{name}{end}" for end in ("", ".new"))
    CACHE.mkdir(parents=True, exist_ok=True)
    with root.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not root.exists():
            shutil.rmtree(unfinished, ignore_errors=True)
            confined(*command, release, unfinished, *_sources(release), network=True)
            unfinished.rename(root)
    return root


def _sources(release):
    """This machine's own mirrors of Debian, asked for another release."""
    fields = "$(LABEL) $(REPO_URI)"
    listed = subprocess.check_output(
        ["apt-get", "indextargets", "--format", fields, "Origin: Debian"], text=True
    )
    mirrors = dict(line.rsplit(" ", 1) for line in listed.splitlines())
    suites = {"Debian": release, "Debian-Security": f"{release}-security"}
    return [f"deb {mirrors[label]} {suite} main" for label, suite in suites.items()]
