"""Reading a history, and giving each line the best clock time that is known.

Lines are ordered by boot and uptime, which are always right. A boot's clock time comes from the
asker, the network, or an earlier asker. With none of those it is a guess: the machine's own clock,
less the error that it was next found to have.
"""

import copy
import json
import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..events import Dark, Lit
from .journal import Line, fields_of, lines_in, segments_in, text_of

MOST_SAMPLES = 400
LATEST_S = 2.5e11
"""The last time that can be shown, in the year 9892."""

_CLOCK, _SAMPLE, _STOPPED = (b'{"kind":"%b"' % kind for kind in (b"clock", b"sample", b"stopped"))
_OF_THE_LIGHT = tuple(b'{"kind":"%b"' % kind.kind.encode() for kind in (Lit, Dark))
_HEAD = re.compile(rb',"head":(\d{1,2})[,}]')
_POWER_CUT = "power-cut", "the power was cut, or the machine was reset, within a minute of this"
_SILENCE = "unknown", "lumend has not run since, so it crashed or the power was cut"


class Entry(NamedTuple):
    """An event, at a time in seconds since 1970."""

    time: float
    kind: str
    text: str
    facts: dict[str, Any]
    is_guess: bool = False

    def as_json(self) -> dict[str, Any]:
        known = {"time": iso(self.time), "kind": self.kind, "text": self.text}
        return known | self.facts | {"time_is_guess": self.is_guess}

    @classmethod
    def of_json(cls, fields: dict[str, Any]) -> "Entry":
        """The reverse. Raises `ValueError`, `LookupError` or `TypeError`."""
        facts = dict(fields)
        time, kind, text = (str(facts.pop(name)) for name in ("time", "kind", "text"))
        is_guess = bool(facts.pop("time_is_guess"))
        return cls(_showable(datetime.fromisoformat(time).timestamp()), kind, text, facts, is_guess)


def iso(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).astimezone().isoformat(timespec="milliseconds")


class Live(NamedTuple):
    """What a running daemon adds to its files."""

    boot: int
    unwritten: str
    asker_offset_s: float | None = None


class _Clock(NamedTuple):
    """A boot's offsets from uptime to clock time, each from an uptime on. Sleep moves them."""

    since_s: list[float]
    offsets_s: list[float]
    is_guess: bool = False

    def time_of(self, uptime_s: float) -> float:
        return uptime_s + self.offsets_s[max(bisect_right(self.since_s, uptime_s) - 1, 0)]

    def shifted(self, by_s: float) -> "_Clock":
        return self._replace(offsets_s=[offset + by_s for offset in self.offsets_s])


class History:
    def __init__(self, folder: Path | None, live: Live | None = None) -> None:
        """Raises `OSError` if the folder is there and cannot be read."""
        texts = []
        with suppress(FileNotFoundError, NotADirectoryError):
            if folder and not folder.is_file():
                texts = [text_of(segment) for segment in segments_in(folder)]
        boots = defaultdict[int, list[Line]](list)
        for line in dict.fromkeys(
            lines_in(b"\n".join([*texts, live.unwritten.encode() if live else b""]))
        ):
            boots[line.boot].append(line)
        self._lines: list[Line] = []
        self._times: list[float] = []
        self._guessed: set[int] = set()
        for boot, clock in sorted(_clocks_of(boots, live).items()):
            lines, last = sorted(boots[boot], key=lambda line: line.uptime_s), boots[boot][-1]
            if not last.json.startswith(_STOPPED) and not (live and boot == live.boot):
                lines.append(
                    _lost_after(lines[-1], *(_SILENCE if boot == max(boots) else _POWER_CUT))
                )
            self._guessed |= {boot} if clock.is_guess else set()
            latest = self._times[-1] if self._times else 0.0
            for line in lines:  # a clock that was wrong must not undo the order
                latest = max(latest, clock.time_of(line.uptime_s))
                self._times.append(latest)
            self._lines += lines

    def __bool__(self) -> bool:
        return bool(self._lines)

    def heads_before(self, time: float) -> list[int]:
        """The heads that were fixtures of their own, as of the light's last events before then."""
        found: set[int] = set()
        for index in range(bisect_right(self._times, time) - 1, -1, -1):
            if (text := self._lines[index].json).startswith(_OF_THE_LIGHT):
                if match := _HEAD.search(text):
                    found.add(int(match[1]))
                elif found or b'"stopped"' not in text:
                    break
        return sorted(found)

    def of_head(self, number: int | None) -> "History":
        """The same, less the events of other heads. With None, it is whole."""
        if number is None:
            return self
        part, matches = copy.copy(self), (_HEAD.search(line.json) for line in self._lines)
        kept = [k for k, match in enumerate(matches) if not match or int(match[1]) == number]
        part._lines, part._times = [self._lines[k] for k in kept], [self._times[k] for k in kept]
        return part

    def events(self, since: float = 0.0, until: float = math.inf) -> Iterator[Entry]:
        for index in self._between(since, until):
            if not self._lines[index].json.startswith((_CLOCK, _SAMPLE)) and (
                entry := self._entry(index)
            ):
                yield entry

    def light_before(self, time: float) -> Entry | None:
        """The last time before then that the light came on or went out."""
        return self._first_of_the_light(range(bisect_left(self._times, time) - 1, -1, -1))

    def lit_after(self, time: float) -> Entry | None:
        return self._first_of_the_light(self._between(time, math.inf), _OF_THE_LIGHT[:1])

    def samples(self, since: float, until: float) -> list[dict[str, Any]]:
        """Over a long time, neighbours are joined so that their peaks remain."""
        found = [k for k in self._between(since, until) if self._lines[k].json.startswith(_SAMPLE)]
        if not found:
            return []
        first, joined = self._times[found[0]], dict[int, dict[str, Any]]()
        step_s = max((self._times[found[-1]] - first) / (MOST_SAMPLES - 1), 1)
        for index in found:
            with suppress(LookupError, TypeError, ValueError):
                place, sample = (
                    int((self._times[index] - first) / step_s),
                    fields_of(self._lines[index]),
                )
                joined[place] = _joined(joined.get(place), sample) | {"time": self._times[index]}
        return [sample | {"time": iso(_showable(sample["time"]))} for sample in joined.values()]

    def _between(self, since: float, until: float) -> range:
        return range(bisect_left(self._times, since), bisect_right(self._times, until))

    def _first_of_the_light(
        self, indices: range, starts: tuple[bytes, ...] = _OF_THE_LIGHT
    ) -> Entry | None:
        return next(
            (self._entry(k) for k in indices if self._lines[k].json.startswith(starts)), None
        )

    def _entry(self, index: int) -> Entry | None:
        line = self._lines[index]
        facts = fields_of(line)
        kind, text = facts.pop("kind", None), facts.pop("text", None)
        if not (isinstance(kind, str) and isinstance(text, str)):
            return None
        facts |= {"boot": line.boot, "uptime_s": line.uptime_s}
        return Entry(_showable(self._times[index]), kind, text, facts, line.boot in self._guessed)


def _showable(time: float) -> float:
    return min(max(time, 86400.0), LATEST_S)  # Windows has no local time before 1970


def _lost_after(last: Line, cause: str, why: str) -> Line:
    """The line that a fixture could not write."""
    dark = Dark(cause, why, was_lit=True)
    fields = {"kind": dark.kind, "text": f"nothing more was recorded: {why}"} | dark.facts
    return last._replace(json=json.dumps(fields, separators=(",", ":")).encode())


def _joined(first: dict[str, Any] | None, second: dict[str, Any]) -> dict[str, Any]:
    both = [each for each in (first, second) if each]
    span_s = sum(each["span_s"] for each in both)
    return {
        "span_s": span_s,
        "level": [min(each["level"][0] for each in both), max(each["level"][1] for each in both)],
        "fps": round(sum(each["fps"] * each["span_s"] for each in both) / (span_s or 1), 1),
        "temperature_c": max(
            (c for each in both if (c := each.get("temperature_c")) is not None), default=None
        ),
    }


def _clocks_of(boots: dict[int, list[Line]], live: Live | None) -> dict[int, _Clock]:
    clocks: dict[int, _Clock] = {}
    error_s, next_start = 0.0, math.inf
    for boot in sorted(boots, reverse=True):
        noted = defaultdict[str, list[tuple[float, float]]](list)
        for line in boots[boot]:
            if line.json.startswith(_CLOCK):
                with suppress(LookupError, TypeError, ValueError):
                    fields = fields_of(line)
                    noted[fields["by"]].append((line.uptime_s, float(fields["offset_s"])))
        known = noted["network"] or noted["asker"][-1:]
        clock = _Clock([at for at, _ in known], [offset for _, offset in known])
        if live and boot == live.boot and live.asker_offset_s is not None:
            clock = clock if known else _Clock([0.0], [0.0])
            clock = clock.shifted(live.asker_offset_s - clock.offsets_s[-1])
        uptimes = [line.uptime_s for line in boots[boot]]
        if clock.offsets_s:
            error_s = clock.offsets_s[0] - noted["own"][0][1] if noted["own"] else 0.0
        else:
            latest_s = next_start - max(uptimes)  # it ended before the next began
            guess_s = noted["own"][-1][1] + error_s if noted["own"] else latest_s
            clock = _Clock([0.0], [min(guess_s, latest_s) if guess_s < math.inf else 0.0], True)
        clocks[boot], next_start = clock, clock.time_of(min(uptimes))
    return clocks
