"""`lumend profile export`."""

from argparse import Namespace

from ..profiles import FORMATS
from .files import config_of


def export(arguments: Namespace) -> None:
    wanted, config, out = FORMATS[arguments.format], config_of(arguments), arguments.out
    if out.is_dir():
        out /= wanted.name_of(config) + wanted.suffix
    wanted.kind.write(out, wanted.build(config))
    print(f"wrote {out}")
