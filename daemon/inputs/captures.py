"""Capture and show files, read as events."""

import logging
from collections.abc import Iterator
from pathlib import Path

from lumend.config import ConfigError
from lumend.protocols.captures import Event, scan_capture
from lumend.protocols.errors import CaptureCutOff, CaptureError

__all__ = ["events_of", "records_of"]

log = logging.getLogger(__name__)


def events_of(path: Path) -> Iterator[Event]:
    """A file that is cut off gives what it has, and a warning."""
    return filter(None, records_of(path))


def records_of(path: Path) -> Iterator[Event | None]:
    """As `events_of`, with None for each record that is no event."""
    try:
        with path.open("rb") as file:
            yield from scan_capture(file)
    except CaptureCutOff as error:
        log.warning("%s: %s; played up to the cut", path, error)
    except CaptureError as error:
        raise ConfigError(f"{path}: {error}") from None
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
