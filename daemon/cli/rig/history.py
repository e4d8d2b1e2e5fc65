"""`lumend rig history`: every fixture's events on this machine's clock, and what they share."""

import json
import logging
import math
import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from statistics import median_low
from typing import NamedTuple

from ...errors import Failure
from ...history.answers import AFTER_S, BEFORE_S, GUESS, clock_of, printable
from ...history.asking import Excerpt, Span
from ...history.reader import Entry
from ..history import span_of
from .fixtures import Fixture, natural
from .panels import Panels
from .session import found_rig

log = logging.getLogger(__name__)

TOGETHER_S = 5.0
"""Events this close are one happening. An idle Art-Net desk repeats itself only every 4 s."""

_MOST_NAMED = 4
_CAUSES = {"heat": "too hot", "patch": "the patch was changed", "link": "the link went down"}
"""Words for the causes whose own words differ from fixture to fixture."""
_NUMBERS = (
    "both",
    "all three",
    "all four",
    "all five",
    "all six",
    "all seven",
    "all eight",
    "all nine",
)


class Told(NamedTuple):
    fixture: Fixture
    event: Entry

    @property
    def name(self) -> str:
        return self.fixture.label or str(self.fixture.uid)


def history_(arguments: Namespace) -> None:
    span, excerpts = span_of(arguments), []
    with found_rig(arguments) as rig:
        asked = rig.lumends(arguments.only)
        for fixture, found in zip(
            asked, rig.for_each(asked, lambda f: _ask(rig.panels, f, span)), strict=True
        ):
            if isinstance(found, Failure):
                rig.failed(fixture.title, found)
            else:
                excerpts.append((fixture, found))
        merged = sorted(
            (Told(f, e) for f, found in excerpts for e in found.events),
            key=lambda told: told.event.time,
        )
        for fixture, found in excerpts:
            if found.left_out:
                log.warning(
                    "%s: its oldest %d events of that time are left out",
                    fixture.title,
                    found.left_out,
                )
        if arguments.json:
            for fixture, event in merged:
                print(json.dumps(event.as_json() | {"uid": fixture.uid, "label": fixture.label}))
        elif excerpts:
            _show(merged, len(excerpts), span)


async def _ask(panels: Panels, fixture: Fixture, span: Span) -> Excerpt:
    """The status comes first, so that no delay of the second request can shift the times."""
    clock_s = float((await panels.status(fixture))["clock_s"])
    times = {"now": time.time(), "since": span.since, "until": span.until}
    query = "".join(f"&{name}={_utc(at)}" for name, at in times.items() if at < math.inf)
    return Excerpt.of_json(
        await panels.json(fixture, "GET", f"/api/history?clock_s={clock_s:f}{query}")
    )


def _utc(at: float) -> str:
    return datetime.fromtimestamp(max(at, 1), UTC).strftime("%Y%m%dT%H%M%S.%fZ")


def _show(merged: Sequence[Told], count: int, span: Span) -> None:
    found = list(happenings(merged, count, span.at))
    if span.at is not None:
        found = [(at, line) for at, line in found if -BEFORE_S <= at - span.at <= AFTER_S] or found
    lines = [line for _, line in found] or [
        "None lost its desk, link or power, had a fault or went dark."
    ]
    width = max((len(told.name) for told in merged), default=0)
    lines += [""] * bool(merged)
    lines += [f"{clock_of(t.event, span.at)}  {t.name:{width}}  {t.event.text}" for t in merged]
    lines += ["", GUESS.replace("The fixture", "A fixture")] * any(t.event.is_guess for t in merged)
    print("\n".join(map(printable, lines)))


def happenings(
    merged: Sequence[Told], count: int, beside: float | None
) -> Iterator[tuple[float, str]]:
    """The time of each trouble, and a sentence that says which of `count` fixtures shared it."""
    unplugged = [t for t in merged if t.event.kind == "link" and not t.event.facts.get("up")]
    groups, open_groups = list[tuple[str, str, list[Told]]](), dict[tuple[str, str], list[Told]]()
    downs = defaultdict[object, list[float]](list)
    for told in unplugged:
        downs[told.fixture.uid].append(told.event.time)
    for told in merged:
        fixture, event = told
        is_its_cable = event.kind == "source-lost" and any(
            abs(event.time - at) <= TOGETHER_S for at in downs[fixture.uid]
        )
        if is_its_cable or not (words := _words_for(event)):
            continue
        group = open_groups.get(words)
        if not group or event.time - group[0].event.time > TOGETHER_S:
            open_groups[words] = group = []
            groups.append((*words, group))
        if all(other.fixture is not fixture for other in group):
            group.append(told)
    for did, detail, group in groups:
        middle = median_low(told.event.time for told in group)
        when = clock_of(next(t.event for t in group if t.event.time == middle), beside)
        did = did.replace("its", "their") if len(group) > 1 else did
        yield middle, f"{_who(group, count)} {did} at {when}{detail}."


def _words_for(event: Entry) -> tuple[str, str] | None:
    """What a fixture did, and more about it; None for an event that is no trouble."""
    facts = event.facts
    match event.kind:
        case "source-lost" if facts.get("why") in ("lost", "ended", "unplugged"):
            return "lost the desk", f" ({facts.get('source')})"
        case "link" if not facts.get("up"):
            return "lost its link", ""
        case "dark" if facts.get("cause") == "power-cut":
            return "lost power", ", or within a minute after"
        case "dark" if facts.get("was_lit"):
            return "went dark", f": {_CAUSES.get(str(facts.get('cause'))) or facts.get('why')}"
        case "started" if facts.get("after") == "crash":
            return "restarted after a crash", ""
        case "fault":
            return "had a fault", f": {event.text}"
    return None


def _who(group: Sequence[Told], count: int) -> str:
    names = sorted((told.name for told in group), key=natural)
    if len(names) == count > 1:
        return (_NUMBERS[count - 2] if count - 2 < len(_NUMBERS) else f"all {count}").capitalize()
    if len(names) == 1:
        return f"Only {names[0]}" if count > 1 else names[0]
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return f"{len(names)} of {count} ({', '.join(names[:_MOST_NAMED])}{more})"
