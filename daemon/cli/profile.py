"""`lumend profile export`."""

from argparse import Namespace

from lumend.config import ConfigError

from ..profiles import FORMATS
from .files import config_of


def export(arguments: Namespace) -> None:
    kind, config, out = FORMATS[arguments.format], config_of(arguments), arguments.out
    if out.is_dir():
        out /= kind.name_of(config) + kind.suffix
    try:
        out.write_bytes(kind.build(config))
    except OSError as error:
        raise ConfigError(f"{out}: {error.strerror}") from None
    print(f"wrote {out}")
