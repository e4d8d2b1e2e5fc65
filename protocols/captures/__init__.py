"""Files of recorded lighting data, read as a stream of timed events."""

import gzip
import zlib
from collections.abc import Iterator
from io import BufferedReader
from typing import cast

from ..errors import CaptureCutOff, CaptureError
from . import ola, pcap
from .events import Datagram, End, Event, Note, Record, SerialFrame, ShowFrame, Unread

__all__ = [
    "Datagram",
    "End",
    "Event",
    "Note",
    "Record",
    "SerialFrame",
    "ShowFrame",
    "Unread",
    "read_capture",
    "scan_capture",
]

_GZIP_MAGIC = b"\x1f\x8b"


def read_capture(file: BufferedReader) -> Iterator[Event]:
    """Every event in a file, whose kind is told from its first bytes.

    Raises `CaptureCutOff` after the last whole event of a file that ends too soon.
    """
    yield from (record for record in scan_capture(file) if isinstance(record, Event))


def scan_capture(file: BufferedReader) -> Iterator[Record]:
    """As `read_capture`, with a recording's notes, and something for each record that is no event.

    So each step takes little time, however much other traffic lies between two events.
    """
    start = file.peek(64)[:64]
    if start.startswith(_GZIP_MAGIC):
        yield from _read_gzip(file)
    else:
        yield from _read_plain(file, start)


def _read_plain(file: BufferedReader, start: bytes) -> Iterator[Record]:
    if not start:
        raise CaptureError("the file is empty")
    if pcap.recognises(start):
        return pcap.scan(file)
    if ola.recognises(start):
        return ola.scan(file)
    raise CaptureError("this is not a pcap or pcapng capture, nor an OLA show file")


def _read_gzip(file: BufferedReader) -> Iterator[Record]:
    try:
        inner = cast(BufferedReader, gzip.GzipFile(fileobj=file))
        yield from _read_plain(inner, inner.peek(64)[:64])
    except EOFError:
        raise CaptureCutOff("the compressed data ends too soon") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise CaptureError(f"the compressed data is damaged: {error}") from None
