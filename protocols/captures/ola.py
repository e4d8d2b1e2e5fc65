"""OLA show files: `OLA Show`, then lines of `universe v,v,…` between delays in milliseconds."""

import io
from collections.abc import Iterator

from ..dmx import UNIVERSE_SLOTS
from ..errors import CaptureCutOff, CaptureError
from ..text import decoded
from .events import ShowFrame

MAX_LINE_CHARS = 16384
_HEADER = "ola show"
_CHUNK_BYTES = 4096


def recognises(start: bytes) -> bool:
    return "".join(decoded([start])).lstrip().lower().startswith(_HEADER)


def read(file: io.BufferedReader) -> Iterator[ShowFrame]:
    return filter(None, scan(file))


def scan(file: io.BufferedReader) -> Iterator[ShowFrame | None]:
    """As `read`, with None for each blank line."""
    elapsed_ms, width, in_body, expect_delay = 0, 0, False, False
    for number, line in enumerate(_lines(file), 1):
        if len(line) >= MAX_LINE_CHARS:
            raise CaptureError(f"line {number} is longer than {MAX_LINE_CHARS} characters")
        if not (in_body and line.strip()):
            in_body = in_body or bool(line.strip())
            yield None
            continue
        try:
            if expect_delay:
                elapsed_ms += _number(line, "a delay in milliseconds", 2**32 - 1)
            else:
                universe, slots = _frame(line)
                if len(slots) < width and not line.endswith("\n"):
                    raise ValueError("it is shorter than the frame before")
                width = len(slots)
                yield ShowFrame(elapsed_ms / 1000, universe, slots)
        except ValueError as error:
            if line.endswith("\n") or expect_delay or not set(line) <= set("0123456789, "):
                raise CaptureError(f"line {number}: {error}") from None
            raise CaptureCutOff(f"line {number} is cut off: {error}") from None
        expect_delay = not expect_delay


def _lines(file: io.BufferedReader) -> Iterator[str]:
    """Each with its line end, if it has one. A line that is too long is the last."""
    newlines, partial = io.IncrementalNewlineDecoder(None, translate=True), ""
    for text in decoded(iter(lambda: file.read1(_CHUNK_BYTES), b"")):
        *whole, partial = (partial + newlines.decode(text)).split("\n")
        yield from (line + "\n" for line in whole)
        if len(partial) >= MAX_LINE_CHARS:
            break
    yield partial + newlines.decode("", final=True)


def _frame(line: str) -> tuple[int, bytes]:
    universe, *rest = line.split(maxsplit=1)
    if not rest:
        raise ValueError(f"expected a universe and its levels, found {line.strip()[:40]!r}")
    values = rest[0].strip().split(",")
    if len(values) > UNIVERSE_SLOTS:
        raise ValueError(f"{len(values)} slots; a universe has {UNIVERSE_SLOTS}")
    if not values[-1] and not line.endswith("\n"):
        raise ValueError("it ends in a comma")
    # OLA reads an empty field as 0.
    slots = bytes(_number(value.strip() or "0", "a level", 255) for value in values)
    return _number(universe, "a universe", 2**32 - 1), slots


def _number(text: str, what: str, most: int) -> int:
    text = text.strip()
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) <= most):
        raise ValueError(f"expected {what} from 0 to {most}, found {text[:40]!r}")
    return int(text)
