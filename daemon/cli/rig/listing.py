"""The list of fixtures, as a table, JSON or a patch sheet."""

import csv
import io
import json
from collections.abc import Sequence

from ...history.answers import printable
from .fixtures import Fixture, overlaps
from .sheet import HEADINGS, as_text

_IN_JSON = (
    *("uid", "ip", "label", "name", "address", "footprint", "personality"),
    *("artnet_universe", "sacn_universe", "version", "temperature_c", "faults"),
    *("state", "source", "level", "hottest_c", "head"),
)
_TABLE_HEADINGS: tuple[str, ...] = (
    *("UID", "label", "universe", "slots", "personality", "state", "source", "level"),
    *("°C", "hottest", "IP", "version", "trouble"),
)
_MOST_OVERLAPS_NAMED = 2


def as_json(fixtures: Sequence[Fixture]) -> str:
    rows = [
        {name: getattr(fixture, name) for name in _IN_JSON}
        | {"in_use": fixture.universes_in_use, "rdm": fixture.by_rdm}
        | {"overlaps": [other.uid for other in others]}
        for fixture, others in zip(fixtures, overlaps(fixtures), strict=True)
    ]
    return json.dumps(rows, indent=2) + "\n"


def as_csv(fixtures: Sequence[Fixture]) -> str:
    """The list as a patch sheet.

    `lumend rig apply` takes it back, and ignores the columns after the personality.
    """
    text = io.StringIO()
    text.write("\ufeff")  # or Excel takes it for Windows-1252
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*HEADINGS, "in use", "ip", "version", "temperature c", "faults", "overlaps"])
    for f, others in zip(fixtures, overlaps(fixtures), strict=True):
        if f.uid:
            patch = f.uid, f.label, f.artnet_universe, f.sacn_universe, f.address, f.personality
            state = _in_use(f), f.ip, f.version, f.temperature_c, ", ".join(f.faults)
            cells = *patch, *state, " ".join(str(other.uid) for other in others)
            writer.writerow(
                as_text(c) if isinstance(c, str) and c is not f.ip else c for c in cells
            )
    return text.getvalue()


def as_table(fixtures: Sequence[Fixture]) -> str:
    rows = [_TABLE_HEADINGS]
    for f, others in zip(fixtures, overlaps(fixtures), strict=True):
        named = ", ".join(other.label or str(other.uid) for other in others[:_MOST_OVERLAPS_NAMED])
        if (more := len(others) - _MOST_OVERLAPS_NAMED) > 0:
            named += f" and {more} more"
        trouble = "; ".join(f.faults + [f"OVERLAPS {named}"] * bool(others))
        label = f.label or ("-" if f.uid else f"({f.name})")
        heat = ("-" if c is None else f"{c:.0f}" for c in (f.temperature_c, f.hottest_c))
        light = f.state or "-", f.source or "-", "-" if f.level is None else f"{100 * f.level:.3g}%"
        patch = _in_use(f) or "-", f.slots, f.personality or "?"
        cells = f.uid or "no RDM", label, *patch, *light, *heat, f.ip, f.version or "?", trouble
        rows.append(tuple(map(printable, cells)))
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "".join("".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _in_use(fixture: Fixture) -> str:
    return ", ".join(f"{name} {number}" for name, number in fixture.universes_in_use.items())
