"""Build the Debian package: `python -m deb [--arch arm64] [--out dist]`."""

import argparse
from pathlib import Path

from .build import PLATFORMS, build

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--arch", choices=PLATFORMS, default="arm64")
parser.add_argument("--out", type=Path, default=Path("dist"), metavar="DIR")
arguments = parser.parse_args()
print(build(arguments.arch, arguments.out))
