"""What several commands need."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from lumend.config import Config, ConfigError, load_config

from ..state.paths import SERVICE_CONFIG


def config_path(arguments: Namespace) -> Path | None:
    """The file given, else the service's if there is one that this user may read."""
    return arguments.config or (SERVICE_CONFIG if os.access(SERVICE_CONFIG, os.R_OK) else None)


def config_of(arguments: Namespace) -> Config:
    return load_config(config_path(arguments), arguments.set)


def refuse_overwriting(path: Path, inputs: Sequence[Path | None]) -> None:
    if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
        raise ConfigError(f"{path}: this is also an input; choose another file to write")


@contextmanager
def output_file(name: str, inputs: Sequence[Path | None] = ()) -> Iterator[TextIO]:
    """A file to write, or standard output for `-`. None of `inputs` may be overwritten."""
    if name == "-":
        yield sys.stdout
        return
    path = Path(name)
    try:
        refuse_overwriting(path, inputs)
        file = path.open("w", encoding="utf-8")
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    with file:
        yield file
