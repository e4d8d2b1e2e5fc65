"""A question to a history, and its answer as the API gives it."""

import math
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

from .answers import AROUND_S, answer
from .reader import Entry, History, Live

MOST_EVENTS = 2000
DEFAULT_SPAN_S = 86400.0


class Span(NamedTuple):
    since: float
    until: float = math.inf
    at: float | None = None

    @classmethod
    def around(cls, at: float) -> "Span":
        return cls(at - AROUND_S, at + AROUND_S, at)


class Excerpt(NamedTuple):
    events: list[Entry]
    before: Entry | None
    """The light's last event before the span."""
    lit_after: Entry | None
    left_out: int = 0
    """How many of the span's oldest events did not fit."""

    @classmethod
    def of(cls, history: History, span: Span, most: int | None = None) -> "Excerpt":
        events = list(history.events(span.since, span.until))
        kept = list(deque(events, most))
        before = history.light_before(kept[0].time if len(kept) < len(events) else span.since)
        return cls(kept, before, history.lit_after(span.until), len(events) - len(kept))

    @classmethod
    def of_json(cls, fields: dict[str, Any]) -> "Excerpt":
        """Raises `ValueError`, `LookupError` or `TypeError`."""
        before, after = (
            fields[name] and Entry.of_json(fields[name]) for name in ("before", "lit_after")
        )
        return cls(
            list(map(Entry.of_json, fields["events"])),
            before or None,
            after or None,
            int(fields["left_out"]),
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "events": [event.as_json() for event in self.events],
            "before": self.before and self.before.as_json(),
            "lit_after": self.lit_after and self.lit_after.as_json(),
            "left_out": self.left_out,
        }

    def answer(self, at: float) -> str:
        return answer(self.events, self.before, self.lit_after, at)


def answer_at(history: History, at: float) -> str:
    """What the light did at a time, and why. Heads that did otherwise each get their own answer."""
    span, answers = Span.around(at), dict[str, list[int]]()
    for number in history.heads_before(span.until):
        answers.setdefault(Excerpt.of(history.of_head(number), span).answer(at), []).append(number)
    if len(answers) < 2:
        return next(iter(answers), None) or Excerpt.of(history, span).answer(at)
    return "\n".join(
        f"Head{'s' * (len(heads) > 1)} {', '.join(map(str, heads))}: {text}"
        for text, heads in answers.items()
    )


def history_of(told: dict[str, Any], asker_offset_s: float | None = None) -> History:
    """A running daemon's history, from its answer to the control socket's `history`."""
    folder = Path(told["folder"]) if told["folder"] else None
    return History(folder, Live(told["boot"], told["unwritten"], asker_offset_s))
