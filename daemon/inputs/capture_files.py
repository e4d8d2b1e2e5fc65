"""Capture and show files, read as events."""

import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from lumend.config.errors import BadFile
from lumend.protocols.captures import Record, scan_capture
from lumend.protocols.errors import CaptureCutOff, CaptureError

log = logging.getLogger(__name__)

_RECORDS_BETWEEN_REPORTS = 64


def records_of(path: Path, progress: Callable[[float], None] | None = None) -> Iterator[Record]:
    """Every record of a file. A file that is cut off gives what it has, and a warning.

    `progress` is told what share of the file has been read.
    """
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # a pipe's is 0
            for count, record in enumerate(scan_capture(file)):
                if progress and size and not count % _RECORDS_BETWEEN_REPORTS:
                    progress(file.tell() / size)
                yield record
    except CaptureCutOff as error:
        log.warning("%s: %s; played up to the cut", path, error)
    except CaptureError as error:
        raise BadFile(f"{path}: {error}") from None
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}") from None
