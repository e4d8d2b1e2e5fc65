"""`GET /api/history`. This process reads the files, so the daemon is never held up."""

import asyncio
import math
import time
from collections.abc import Mapping
from typing import Any

from lumend.config import ConfigError

from ...history.answers import time_from
from ...history.asking import DEFAULT_SPAN_S, MOST_EVENTS, Excerpt, Span, answer_at, history_of
from ..client import Client

FIELDS = "at", "since", "until", "now", "clock_s"

_one_at_a_time = asyncio.Lock()  # a full history takes much memory


async def history(
    daemon: Client, query: Mapping[str, str], clock_s: float, head: int | None
) -> dict[str, Any]:
    """`clock_s` is the daemon's, as of now."""
    now, offset_s = time.time(), None
    if "now" in query:
        offset_s = time_from(query["now"], now) - _seconds(query.get("clock_s", clock_s))
        now = offset_s + clock_s
    if "at" in query and query.keys() & {"since", "until"}:
        raise ConfigError("give at, or else since and until.")
    times = {name: time_from(query[name], now) for name in FIELDS[:3] if name in query}
    span = Span(times.get("since", now - DEFAULT_SPAN_S), times.get("until", math.inf))
    span = Span.around(times["at"]) if "at" in times else span

    def read(told: dict[str, Any]) -> dict[str, Any]:
        try:
            found = history_of(told, offset_s).of_head(head)
        except OSError as error:
            raise ConfigError(f"the history cannot be read: {error.strerror}") from None
        excerpt = Excerpt.of(found, span, MOST_EVENTS)
        answer = None if span.at is None else answer_at(found, span.at)
        return excerpt.as_json() | {"samples": found.samples(*span[:2]), "answer": answer}

    async with _one_at_a_time:
        return await asyncio.to_thread(read, daemon.ask("history", offset_s=offset_s))


def _seconds(text: str | float) -> float:
    try:
        if 0 <= float(text) < 1e10:
            return float(text)
    except ValueError:
        pass
    raise ConfigError("clock_s must be the status's clock_s, as it was at the time given by now.")
