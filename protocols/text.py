"""The one place where the bytes of a user's file become text."""

import codecs
from collections.abc import Iterable, Iterator

from webencodings import iter_decode

__all__ = ["decoded"]

# Excel and older editors on Windows save Windows-1252, which has no mark to tell it by.
codecs.register_error(
    "as-windows-1252",
    lambda bad: (bad.object[bad.start :].decode("cp1252", "replace"), len(bad.object)),  # type: ignore[union-attr]
)


def decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, less any byte order mark."""
    text: Iterator[str] = iter_decode(chunks, "utf-8", errors="as-windows-1252")[0]
    return text
