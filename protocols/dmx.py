"""What every DMX512 transport has in common."""

from typing import NamedTuple

UNIVERSE_SLOTS = 512
NULL_START_CODE = 0x00


class Frame(NamedTuple):
    """Levels from slot 1 on. There may be fewer than 512."""

    slots: bytes


class Dropped(NamedTuple):
    """A stream decoder threw bytes away; `reason` is a short fixed phrase."""

    reason: str


def text_of(field: bytes) -> str:
    """A name from the wire, cut at its first NUL and safe to print or log."""
    text = field.split(b"\0", 1)[0].decode("utf-8", "replace")
    return "".join(c if c.isprintable() else "\ufffd" for c in text)


def fit_text(text: str, limit_bytes: int) -> bytes:
    """`text` as UTF-8, shortened to `limit_bytes` without splitting a character."""
    return text.encode()[:limit_bytes].decode("utf-8", "ignore").encode()
