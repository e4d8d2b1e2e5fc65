"""The one place where the bytes of a user's file become text."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from webencodings import iter_decode

__all__ = ["decoded", "numbered_lines"]

_CHUNK_BYTES = 4096
_LINE = re.compile(r"\S.*\n?")

# Excel and older editors on Windows save Windows-1252, which has no mark to tell it by.
codecs.register_error(
    "as-windows-1252",
    lambda bad: (bad.object[bad.start :].decode("cp1252", "replace"), len(bad.object)),  # type: ignore[union-attr]
)


def decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, less any byte order mark."""
    text: Iterator[str] = iter_decode(chunks, "utf-8", errors="as-windows-1252")[0]
    return text


def numbered_lines(file: io.BufferedReader, most_chars: int) -> Iterator[tuple[int, str] | None]:
    """The lines that are not blank, less their indent; and None after each read of the file.

    Only the last can lack a line end. One that reaches `most_chars` with no end is the last.
    """
    newlines, partial, number = io.IncrementalNewlineDecoder(None, translate=True), "", 1
    for chunk in decoded(iter(lambda: file.read1(_CHUNK_BYTES), b"")):
        whole, end, partial = (partial + newlines.decode(chunk)).rpartition("\n")
        text, counted_to, partial = whole + end, 0, partial.lstrip()
        for line in _LINE.finditer(text.rstrip() + end):
            number += text.count("\n", counted_to, line.start())
            counted_to = line.start()
            yield number, line[0]
        number += text.count("\n", counted_to)
        if len(partial) >= most_chars:
            break
        yield None
    if partial:
        yield number, partial + newlines.decode("", final=True)
