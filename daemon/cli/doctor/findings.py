"""What a check finds. Whatever is not fine has a fix."""

from typing import NamedTuple

Heard = tuple[str, int | None, str]
"""Protocol, universe (None for a poll) and sender."""


class Finding(NamedTuple):
    check: str
    status: str
    message: str
    fix: str | None


def passed(check: str, message: str) -> Finding:
    return Finding(check, "ok", message, None)


def warned(check: str, message: str, fix: str) -> Finding:
    return Finding(check, "warning", message, fix)


def failed(check: str, message: str, fix: str) -> Finding:
    return Finding(check, "failure", message, fix)
