"""OLA show files: `OLA Show`, then lines of `universe v,v,…` between delays in milliseconds."""

import io
from collections.abc import Iterator

from ..dmx import UNIVERSE_SLOTS
from ..errors import CaptureCutOff, CaptureError
from ..text import numbered_lines
from .events import End, ShowFrame

MAX_LINE_CHARS = 16384
_HEADER = "ola show"


def recognises(start: bytes) -> bool:
    lines = filter(None, numbered_lines(io.BufferedReader(io.BytesIO(start)), MAX_LINE_CHARS))
    return next(lines, (0, ""))[1].lower().startswith(_HEADER)


def read(file: io.BufferedReader) -> Iterator[ShowFrame]:
    return (record for record in scan(file) if isinstance(record, ShowFrame))


def scan(file: io.BufferedReader) -> Iterator[ShowFrame | End | None]:
    """Read a show's frames, and yield None after each read of the file."""
    elapsed_ms, in_body, expect_delay = 0, False, False
    for numbered in numbered_lines(file, MAX_LINE_CHARS):
        if numbered is None:
            yield None
            continue
        number, line = numbered
        if len(line) >= MAX_LINE_CHARS:
            raise CaptureError(f"line {number} is longer than {MAX_LINE_CHARS} characters")
        if not in_body:
            in_body = True
            continue
        try:
            if expect_delay:
                elapsed_ms += _number(line, "a delay in milliseconds", 2**32 - 1)
            else:
                yield ShowFrame(elapsed_ms / 1000, *_frame(line))
        except ValueError as error:
            if line.endswith("\n") or expect_delay or not set(line) <= set("0123456789, "):
                raise CaptureError(f"line {number}: {error}") from None
            raise CaptureCutOff(f"line {number} is cut off: {error}") from None
        expect_delay = not expect_delay
    if elapsed_ms and not expect_delay:
        yield End(elapsed_ms / 1000)


def _frame(line: str) -> tuple[int, bytes]:
    universe, *rest = line.split(maxsplit=1)
    values = rest[0].strip().split(",") if rest else []  # OLA saves an empty frame so
    if len(values) > UNIVERSE_SLOTS:
        raise ValueError(f"{len(values)} slots; a universe has {UNIVERSE_SLOTS}")
    if line[-1].isdigit() and not values:
        raise ValueError("it ends in the universe")
    if values and not values[-1] and not line.endswith("\n"):
        raise ValueError("it ends in a comma")
    # OLA reads an empty field as 0.
    slots = bytes(_number(value.strip() or "0", "a level", 255) for value in values)
    return _number(universe, "a universe", 2**32 - 1), slots


def _number(text: str, what: str, most: int) -> int:
    text = text.strip()
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) <= most):
        raise ValueError(f"expected {what} from 0 to {most}, found {text[:40]!r}")
    return int(text)
