"""The crash record's format: what a node was doing, for its successor.

Version 2 is a header, JSON for what changes seldom, numbers for what changes with each frame, and
a CRC-32. The JSON is made again only when the arbiter or the sources have changed. Version 1, which
lumend 0.1.0 writes, has only the look.
"""

import ast
import itertools
import json
import math
import struct
import zlib
from typing import Any, NamedTuple

from ..inputs.source import Partial, Source, Values
from ..priority.arbiter import Parameters, Scene, Want, Wish
from ..roles import Recorded

VERSION = 2

_HEADER = struct.Struct("<BIII")  # version, bytes of JSON, floats, integers
# Version, personality, whether the numbers are a scene's levels, whether the light was just that,
# the share that heat allows, and the numbers.
_FIRST = struct.Struct("<B16s??d8d")
_UNSET = -1


class FirstRecord(NamedTuple):
    personality: str
    is_scene: bool
    heat_scale: float
    numbers: list[float]
    """A scene's levels, or else the positions of the personality's parameters; padded with 0."""


class RecordedSource(NamedTuple):
    source: Source
    is_sole: bool
    values: Partial
    changed_at: list[int]


class Record(NamedTuple):
    personality: str
    covered: bool
    want: Want
    """What the fixture was last given, beneath any cover."""
    layers: dict[str, Any]
    heat_scale: float
    heat_known: bool
    mixed: bool
    steady_mixed: bool
    moving: bool
    scene_left_s: float | None
    """How much of a scene's fade remained; None if the fixture showed a look."""
    levels: list[float]
    steady: list[float]
    scene_end: list[float]
    positions: list[float]
    values: Values
    sources: list[RecordedSource]
    junction_c: list[float] | None = None


class Recorder:
    def __init__(self, node: Recorded) -> None:
        self._node = node
        self._decision: object = None
        self._revision = 0
        self._head, self._pack = b"", _HEADER.pack

    def pack(self, levels: list[float]) -> bytes:
        """This runs after every frame, so it does little but one `struct` call."""
        node = self._node
        fixture, merger = node.fixture, node.merger
        if node.decision is not self._decision or merger.revision != self._revision:
            self._make_head()
        scene = fixture.scene
        of_sources: list[int | None] = []
        for source in merger.sources.values():
            of_sources += source.values
            of_sources += source.changed_at
        if None in of_sources:
            of_sources = [_UNSET if value is None else value for value in of_sources]
        data = self._pack(
            self._head,
            fixture.heat_scale,
            node.heat_known,
            fixture.mixed,
            fixture.steady_mixed,
            fixture.next_change < math.inf,
            max(scene.ends - node.clock.now, 0) if scene else _UNSET,
            *levels,
            *fixture.steady,
            *(scene.end if scene else levels),
            *fixture.positions,
            *merger.values,
            *of_sources,
        )
        return data + zlib.crc32(data).to_bytes(4, "little")

    def _make_head(self) -> None:
        node, merger, text = self._node, self._node.merger, self._describe()
        self._decision, self._revision = node.decision, merger.revision
        floats = 6 + 3 * len(node.config.strings) + len(merger.home)
        integers = len(merger.home) * (1 + 2 * len(merger.sources))
        self._head = _HEADER.pack(VERSION, len(text), floats, integers) + text
        self._pack = struct.Struct(f"<{len(self._head)}s{floats}d{integers}q").pack

    def _describe(self) -> bytes:
        node = self._node
        want, now = node.decision.base.want, node.clock.now
        description = {
            "personality": node.config.dmx.personality,
            "strings": len(node.config.strings),
            "parameters": len(node.merger.home),
            "covered": node.decision.cover is not None,
            "want": want_fields(want),
            "junction_c": node.fixture.junction_c,
            "layers": node.arbiter.remember(node.clock.origin_s),
            "sources": [
                {
                    "who": [s.protocol, repr(s.key), s.address, s.timeout_s],
                    "name": s.name,
                    "priority": s.priority,
                    "slots": None if s.slot_priorities is None else s.slot_priorities.hex(),
                    "sole": now < s.sole_until,
                }
                for s in node.merger.sources.values()
            ],
        }
        return json.dumps(description).encode()


def parse(data: bytes) -> Record | FirstRecord | None:
    """None if it is damaged, or of a later version."""
    try:
        return _parse_first(data) if data[0] == 1 else _parse(data)
    except (struct.error, ValueError, LookupError, TypeError, SyntaxError):
        return None


def _parse_first(data: bytes) -> FirstRecord | None:
    _, personality, is_scene, _, heat_scale, *numbers = _FIRST.unpack_from(data)
    if not all(0 <= number <= 1 for number in (heat_scale, *numbers)):
        return None
    return FirstRecord(personality.rstrip(b"\0").decode(), is_scene, heat_scale, numbers)


def _parse(data: bytes) -> Record | None:
    version, json_bytes, floats, integers = _HEADER.unpack_from(data)
    end = _HEADER.size + json_bytes + 8 * (floats + integers)
    if version != VERSION or data[end : end + 4] != zlib.crc32(data[:end]).to_bytes(4, "little"):
        return None
    head = json.loads(data[_HEADER.size :][:json_bytes])
    numbers = iter(struct.unpack_from(f"<{floats}d{integers}q", data, _HEADER.size + json_bytes))

    def take(how_many: int) -> list[float]:
        return list(itertools.islice(numbers, how_many))

    heat_scale, heat_known, mixed, steady_mixed, moving, scene_left_s = take(6)
    levels, steady, scene_end = (take(head["strings"]) for _ in range(3))
    positions, values = take(head["parameters"]), tuple(map(int, take(head["parameters"])))
    sources = [
        RecordedSource(
            _source_of(fields),
            fields["sole"],
            tuple(None if value == _UNSET else int(value) for value in take(len(values))),
            list(map(int, take(len(values)))),
        )
        for fields in head["sources"]
    ]
    return Record(
        head["personality"],
        head["covered"],
        want_of(*head["want"]),
        head["layers"],
        heat_scale,
        bool(heat_known),
        bool(mixed),
        bool(steady_mixed),
        bool(moving),
        None if scene_left_s == _UNSET else scene_left_s,
        levels,
        steady,
        scene_end,
        positions,
        values,
        sources,
        head.get("junction_c"),
    )


def _source_of(fields: dict[str, Any]) -> Source:
    protocol, key, address, timeout_s = fields["who"]
    source = Source(protocol, ast.literal_eval(key), address, timeout_s)
    source.name, source.priority = fields["name"], fields["priority"]
    source.slot_priorities = None if fields["slots"] is None else bytes.fromhex(fields["slots"])
    return source


def want_fields(want: Want) -> list[Any]:
    """A layer's want, if it is no cover, for JSON."""
    return [want.name] if isinstance(want, Wish) else [type(want).__name__, *want]


def want_of(kind: str, numbers: Any = (), fade_s: float = 0.0) -> Want:
    """The reverse of `want_fields`."""
    if kind == Scene.__name__:
        return Scene(tuple(numbers), fade_s)
    return Parameters(tuple(numbers)) if kind == Parameters.__name__ else Wish[kind]
