"""Times as people type them, and a history's answer in words."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from lumend.config import ConfigError
from lumend.config.errors import shown

from .reader import LATEST_S, Entry

BEFORE_S, AFTER_S = 75.0, 120.0
"""How far from a time that was asked the darkness may lie. People's watches differ."""
AROUND_S = 300.0

GUESS = "The fixture did not know the time of day then, so times marked ~ are a guess."

_AGO = re.compile(r"(\d{1,6}(?:\.\d{1,6})?) ?(s|m|min|h|d)(?: ago)?")
_OF_DAY = re.compile(r"(today|yesterday)? ?(?:(\d{1,2})(?:[:.](\d\d)(?:[:.](\d\d))?)? ?([ap]m)?)?")
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def time_from(text: str, now: float) -> float:
    """A time of day alone is the last such time. Raises `ConfigError`."""
    with suppress(ValueError, OverflowError, OSError):
        if 0 < (time := _parsed(text.strip(), now)) < LATEST_S:
            return time
    examples = '21:14, "yesterday 9:14pm", 2026-03-14T21:14 or 2h'
    raise ConfigError(f"{shown(text)} is not a time; write one such as {examples}")


def _parsed(text: str, now: float) -> float:
    if ago := _AGO.fullmatch(text.lower()):
        return max(now - float(ago[1]) * _UNITS_S[ago[2]], 1)
    match = _OF_DAY.fullmatch(text.lower())
    if not match or not (match[1] or match[3] or match[5]):
        return datetime.fromisoformat(text).timestamp()
    hour, minute, second = (int(part or 0) for part in match.groups()[1:4])
    if match[5] and not 1 <= hour <= 12:
        raise ValueError
    hour = hour % 12 + 12 * (match[5] == "pm") if match[5] else hour
    when = datetime.fromtimestamp(now).replace(
        hour=hour, minute=minute, second=second, microsecond=0
    )
    is_yesterday = match[1] == "yesterday" or (not match[1] and when.timestamp() > now)
    return (when - timedelta(days=is_yesterday)).timestamp()


def printable(text: object) -> str:
    """Names come from the network, and must not reach a terminal as commands."""
    return "".join(c if c.isprintable() else "\ufffd" for c in str(text))


def clock_of(entry: Entry, beside: float | None = None) -> str:
    """Its local time; with the date, unless that is the same as at `beside`."""
    when = datetime.fromtimestamp(entry.time)
    is_same_day = beside is not None and datetime.fromtimestamp(beside).date() == when.date()
    return "~" * entry.is_guess + when.strftime("%H:%M:%S" if is_same_day else "%Y-%m-%d %H:%M:%S")


def darkening_near(events: Sequence[Entry], at: float) -> Entry | None:
    """The time that the light went out nearest to the minute that was asked."""
    darks = (e for e in events if e.kind == "dark" and e.facts.get("was_lit"))
    near = [e for e in darks if at - BEFORE_S <= e.time <= at + AFTER_S]
    return min(near, key=lambda e: (not at <= e.time < at + 60, abs(e.time - at)), default=None)


def answer(
    events: Sequence[Entry], before: Entry | None, lit_after: Entry | None, at: float
) -> str:
    """What the light did at a time, and why.

    `events` are those around it. `before` and `lit_after` are the light's nearest beyond them.
    """
    lights = [e for e in (before, *events, lit_after) if e and e.kind in ("lit", "dark")]
    went_out = darkening_near(events, at)
    state = went_out or next((e for e in reversed(lights) if e.time <= at), None)
    if state is None:
        return "The history holds nothing from that time."
    if state.kind == "lit":
        return printable(
            f"It was lit then. It came on at {clock_of(state, at)}, from {state.facts.get('by')}."
        )
    since = "The light went out at" if went_out else "It was dark then, and had been since"
    back = next((e for e in lights if e.kind == "lit" and e.time > state.time), None)
    end = f"It came back at {clock_of(back, at)}." if back else "It has not been lit since."
    return printable(f"{since} {clock_of(state, at)}: {state.facts.get('why')}. {end}")
