"""Plain log lines, limited so that a flood fills no journal."""

import logging
import time
from collections.abc import Callable

from ..clock import RateLimit

LINES_PER_S, LINE_BURST = 0.2, 40
"""The rate limit for each kind of message, and for each part's faults."""


class _Handler(logging.Handler):
    def __init__(self, write: Callable[[str], object]) -> None:
        super().__init__()
        self._write = write
        self._limits: dict[object, RateLimit] = {}
        self._skipped: dict[object, int] = {}

    def emit(self, record: logging.LogRecord) -> None:
        kind = record.pathname, record.lineno, getattr(record, "part", "")
        limit = self._limits.setdefault(kind, RateLimit(LINES_PER_S, LINE_BURST))
        if not limit.take(time.monotonic()):
            self._skipped[kind] = self._skipped.get(kind, 0) + 1
            return
        skipped = self._skipped.pop(kind, 0)
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        more = f" ({skipped} similar lines left out)" if skipped else ""
        self._write(f"{level}{self.format(record)}{more}\n")


def log_to(write: Callable[[str], object]) -> None:
    """Send all logging to `write`, in place of where this last sent it."""
    root = logging.getLogger()
    root.handlers = [h for h in root.handlers if not isinstance(h, _Handler)] + [_Handler(write)]
