"""One package for Bookworm and Trixie, which needs nothing that Raspberry Pi OS Lite lacks.

A show network has no way to Debian's archive, so the Python libraries are inside the package, from
their makers' wheels. Compiled modules carry their Python's version in their names, so those for
both releases share one folder.
"""

import email.utils
import gzip
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distributions
from pathlib import Path

from lumend.daemon.cli.install.boot import compiled_overlay
from lumend.daemon.cli.install.service import PACKAGE_FOLDER
from lumend.daemon.cli.parser import completion_script
from lumend.daemon.identity import VERSION

from .manpage import manpage

PLATFORMS = {"arm64": "aarch64-manylinux_2_36", "amd64": "x86_64-manylinux_2_36"}
PYTHONS = "3.11", "3.13"
"""Bookworm's and Trixie's."""

_HERE = Path(__file__).parent
_ROOT = _HERE.parent
_DOCS = "usr/share/doc/lumend"
_COPIED = {
    "deb/lumend": "usr/bin/lumend",
    "deb/lintian-overrides": "usr/share/lintian/overrides/lumend",
    "systemd/lumend.service": "usr/lib/systemd/system/lumend.service",
    "systemd/lumend-blackout.service": "usr/lib/systemd/system/lumend-blackout.service",
    "systemd/sysusers.conf": "usr/lib/sysusers.d/lumend.conf",
    "systemd/99-lumend.rules": "usr/lib/udev/rules.d/99-lumend.rules",
    "README.md": f"{_DOCS}/README.md",
    "CHANGELOG.md": f"{_DOCS}/CHANGELOG.md",
    **{f"deb/{name}": f"DEBIAN/{name}" for name in ("postinst", "prerm", "postrm")},
}
# Libraries' commands, tests, sources and headers.
_UNUSED = (
    *("bin", ".lock", "**/tests", "**/__pycache__", "numpy/_core/include", "numpy/_core/lib"),
    *("colour/htmlcov", "colour/examples", "share", "matplotlib/mpl-data/sample_data"),
    *("numpy/random/_examples", "numpy/random/lib", "numpy/distutils"),
    *(f"**/*.{ending}" for ending in ("pyi", "pyx", "pxd", "pxi", "c", "h")),
    *(f"*.dist-info/{name}" for name in ("RECORD", "direct_url.json", "uv_*.json")),
)


def build(arch: str, out: Path) -> Path:
    """Build the package, and return its path."""
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, "tree")
        private = tree / PACKAGE_FOLDER
        _libraries(arch, Path(scratch), private)
        (private / "lumend/systemd/lumend-pwm.dtbo").write_bytes(compiled_overlay())
        for source, target in _COPIED.items():
            _put(tree / target, (_ROOT / source).read_bytes())
        shutil.copytree(_ROOT / "docs", tree / _DOCS / "docs", ignore=_not_for_reading)
        for image in (pico_firmware(), pico_firmware("rp2350", "pico2")):
            _put(tree / "usr/share/lumend" / image.name, image.read_bytes())
        _put(tree / "usr/share/bash-completion/completions/lumend", completion_script("bash"))
        _put(tree / "usr/share/zsh/vendor-completions/_lumend", completion_script("zsh"))
        _put(tree / "usr/share/man/man1/lumend.1.gz", manpage())
        _put(tree / _DOCS / "changelog.gz", _changelog())
        _put(tree / _DOCS / "copyright", _copyright(private))
        _control(tree, arch)
        for path in (tree, *tree.rglob("*")):
            is_program = path.parent.name in ("bin", "DEBIAN") and path.read_bytes()[:2] == b"#!"
            path.chmod(0o755 if path.is_dir() or is_program else 0o644)
        out.mkdir(parents=True, exist_ok=True)
        package = out / f"lumend_{VERSION}_{arch}.deb"
        options = "--root-owner-group", "-Zxz", "-z3", "--build"
        subprocess.run(["dpkg-deb", *options, tree, package], check=True, stdout=subprocess.DEVNULL)
    return package


def pico_firmware(chip: str = "rp2040", board: str = "pico") -> Path:
    """Builds the UF2, in a folder that is kept so that the next time is quick."""
    folder = _ROOT / "firmware/build"
    folder.mkdir(parents=True, exist_ok=True)
    make = "make", "-s", "-j2", "-C", _ROOT / "firmware", chip
    subprocess.run(["flock", folder, *make], check=True)
    return folder / f"lumend-{board}.uf2"


def _libraries(arch: str, scratch: Path, private: Path) -> None:
    """Every Python gets the versions that were chosen for the oldest."""
    pins, source = _ROOT / "constraints.txt", scratch / "source"
    ignored = shutil.ignore_patterns(
        ".*", "tests", "build", "dist", "*.egg-info", "__pycache__", "node_modules"
    )
    shutil.copytree(_ROOT, source, ignore=ignored)
    _uv("build", "--wheel", "--no-build-isolation", "--out-dir", scratch, source)
    (wheel,) = scratch.glob("*.whl")
    for python in PYTHONS:
        folder = scratch / python
        _uv(
            *("pip", "install", "--target", folder, "--only-binary", ":all:", "--link-mode=copy"),
            *("--python-version", python, "--python-platform", PLATFORMS[arch]),
            *("--constraint", pins, f"{wheel}[colour]"),
        )
        pins = scratch / "pins.txt"
        found = distributions(path=[str(folder)])
        pins.write_text("".join(f"{each.name}=={each.version}\n" for each in found))
        shutil.copytree(folder, private, dirs_exist_ok=True)
    shutil.rmtree(private / "pytest_lumend")
    for pattern in _UNUSED:
        for path in list(private.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def _uv(*arguments: str | Path) -> None:
    uv = Path(sys.executable).with_name("uv")
    subprocess.run([uv, "--quiet", *arguments, "--python", sys.executable], check=True)


def _not_for_reading(folder: str, names: list[str]) -> list[str]:
    return [name for name in names if name.endswith((".py", "__pycache__"))]


def _put(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


def _maintainer() -> str:
    name = os.environ.get("DEBFULLNAME", "The lumend project")
    return f"{name} <{os.environ.get('DEBEMAIL', 'lumend@example.org')}>"


def _changelog() -> str:
    return (
        f"lumend ({VERSION}) unstable; urgency=medium\n\n"
        f"  * Package lumend {VERSION}.\n\n"
        f" -- {_maintainer()}  {email.utils.formatdate()}\n"
    ).replace("-0000", "+0000")


def _copyright(private: Path) -> str:
    lines = []
    for each in sorted(distributions(path=[str(private)]), key=lambda each: each.name.lower()):
        if each.name != "lumend":
            lines.append(f"  {each.name} {each.version}")
    return (
        f"{(_ROOT / 'LICENSE').read_text()}\n"
        f"The package also holds these libraries. Each one's copyright and licence are in its\n"
        f".dist-info folder in /{PACKAGE_FOLDER}.\n\n" + "\n".join(lines) + "\n\n"
        "The Pico's firmware holds parts of the Pico SDK (Raspberry Pi Ltd, BSD-3-Clause), "
        "TinyUSB\n"
        "(Ha Thach, MIT) and newlib.\n\n"
        "The common licences are in /usr/share/common-licenses: Apache-2.0, GPL-3 and LGPL-2.1.\n"
    )


def _control(tree: Path, arch: str) -> None:
    files = sorted(p for p in (tree / "usr").rglob("*") if p.is_file())
    sums = (f"{hashlib.md5(p.read_bytes()).hexdigest()}  {p.relative_to(tree)}\n" for p in files)
    _put(tree / "DEBIAN/md5sums", "".join(sums))
    control = (
        (_HERE / "control")
        .read_text()
        .format(
            version=VERSION,
            arch=arch,
            maintainer=_maintainer(),
            kilobytes=sum(path.stat().st_size // 1024 + 1 for path in files),
            pythons=" | ".join(f"python{python}" for python in PYTHONS),
        )
    )
    _put(tree / "DEBIAN/control", control)
