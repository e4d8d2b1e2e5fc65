"""What several commands need."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lumend.config import Config, ConfigError, load_config

from ..captures.traces.rows import TRACE_FILE
from ..state.paths import SERVICE_CONFIG


def config_path(arguments: Namespace) -> Path | None:
    """The file given, else the service's if there is one that this user may read."""
    has_service = sys.platform == "linux" and os.access(SERVICE_CONFIG, os.R_OK)
    return arguments.config or (SERVICE_CONFIG if has_service else None)


def config_of(arguments: Namespace) -> Config:
    return load_config(config_path(arguments), arguments.set)


@contextmanager
def trace_file(name: str) -> Iterator[BinaryIO]:
    """Open a file to stream a trace to, or standard output for `-`."""
    if name == "-":
        yield sys.stdout.buffer
        return
    TRACE_FILE.check_replaceable(path := Path(name))
    try:
        file = path.open("wb")
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    with file:
        yield file
