"""`lumend inspect`."""

import itertools
import json
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..captures.inspection.survey import Survey
from ..inputs.capture_files import records_of
from .progress import progress_of

_MOST_RANGES = 16


def inspect(arguments: Namespace) -> None:
    survey = Survey()
    with progress_of(arguments.capture.name) as progress:
        for record in records_of(arguments.capture, progress):
            survey.add(record)
    facts = survey.facts(arguments.capture)
    print(json.dumps(facts) if arguments.json else "\n".join(_lines(facts)))


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    counts = ", ".join(f"{count:,} {name}" for name, count in facts["packets"].items())
    yield f"{facts['duration_s']:.3f} s; packets: {counts or 'none'}"
    if fixture := facts["fixture"]:
        yield (
            f"A recording of {fixture['node.name']}: {fixture['dmx.personality']} at address "
            f"{fixture['dmx.address']}, Art-Net universe {fixture['artnet.universe']}, sACN "
            f"universe {fixture['sacn.universe']}; later changes of settings: {fixture['changes']}"
        )
    for stream in facts["streams"]:
        universe = "" if stream["universe"] is None else f" universe {stream['universe']}"
        sender = stream["sender"] and f" from {stream['sender']}"
        physical = f", input {stream['physical']}" if stream["physical"] else ""
        name = stream["name"] and f" ({stream['name']})"
        yield f"\n{stream['protocol']}{universe}{sender}{physical}{name}"
        yield from (f"  {title:<9} {text}" for title, text in _rows(stream))
        if stream["replay"] and len(facts["streams"]) > 1:
            yield f"  {'replay':<9} {stream['replay']}"
    if facts["other_packets"]:
        yield "\nOther packets"
    for other in facts["other_packets"]:
        yield "  {packets:>7,} {protocol}: {kind}, from {sender}".format(**other)
    if facts["unread"]:
        yield "\nNot read"
    yield from (f"  {count:>7,} {reason}" for reason, count in facts["unread"].items())
    if facts["replay"]:
        yield f"\nTo replay it:\n  {facts['replay']}"
    else:
        yield "\nIt holds no frames of Art-Net, sACN or DMX512."


def _rows(stream: dict[str, Any]) -> Iterator[tuple[str, str]]:
    others = "".join(f"; {count:,} {kind}" for kind, count in stream["other_packets"].items())
    span = f", from {stream['first_s']:.3f} to {stream['last_s']:.3f} s" if stream["frames"] else ""
    yield "frames", f"{stream['frames']:,}{span}{others}"
    if stream["rate_hz"]:
        yield "rate", f"{stream['rate_hz']:.3g} Hz, with {stream['jitter_ms']:.1f} ms of jitter"
        longest_s, at_s = stream["longest_interval_s"], stream["longest_interval_at_s"]
        yield "gaps", f"{stream['gaps']:,}; the longest wait is {longest_s:.3f} s, at {at_s:.3f} s"
    if sequence := stream["sequence"]:
        faults = (
            f"{count:,} {kind.replace('_', ' ')}" for kind, count in sequence.items() if count
        )
        yield "sequence", ", ".join(faults) or "in order"
    elif stream["sender"]:
        yield "sequence", "not used"
    if stream["priorities"]:
        yield "priority", _ranges(stream["priorities"])
    if stream["sync_addresses"]:
        yield "sync", f"on universe {_ranges(stream['sync_addresses'])}"
    if stream["frames"]:
        fewest, most = stream["frame_slots"]
        still = sorted(set(stream["lit_slots"]) - set(stream["moving_slots"]))
        yield "slots", f"{most if fewest == most else f'{fewest} to {most}'} in a frame"
        yield (
            "moving",
            _ranges(stream["moving_slots"])
            + (f"; lit but still: {_ranges(still)}" if still else ""),
        )
        if stream["moving_slots"]:
            yield "16-bit", _listed([f"{coarse}+{fine}" for coarse, fine in stream["pairs"]])


def _ranges(numbers: list[int]) -> str:
    runs = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in run] for _, run in runs)
    return _listed([f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans])


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_RANGES} more" if len(items) > _MOST_RANGES else ""
    return ", ".join(items[:_MOST_RANGES]) + more or "none"
