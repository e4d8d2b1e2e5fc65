"""`lumend profile export`."""

from argparse import Namespace

from lumend.config import ConfigError

from ..commands.common import config_of
from ..profiles import FORMATS


def export(arguments: Namespace) -> None:
    profile = FORMATS[arguments.format].build(config_of(arguments))
    try:
        arguments.out.write_bytes(profile)
    except OSError as error:
        raise ConfigError(f"{arguments.out}: {error.strerror}") from None
    print(f"wrote {arguments.out}")
