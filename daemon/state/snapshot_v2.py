"""Reads version 2 of the snapshot, which recordings of version 2 hold.

It is a header, JSON, floats, integers and a CRC-32. Each layer's state is a list.
"""

import ast
import itertools
import json
import struct
import zlib
from typing import Any

_HEADER = struct.Struct("<BIII")  # version, bytes of JSON, floats, integers
_UNSET = -1
_LAYER_FIELDS = {
    "identify": ("since", "until"),
    "faders": ("levels", "until", "look"),
    "preset": ("number", "level", "consoles"),
    "adopted": ("knows_sources", None, "fallback"),
    "stand-alone": ("levels", "fade_s"),
    "show": ("file", "personality", "position_s", "values"),
    "failsafe": ("unattended", "lost_at", "grace_s", "scene_since"),
}


def fields_of(data: bytes) -> dict[str, Any]:
    """Convert to the JSON of version 3. Raises ValueError or the like if it is damaged."""
    _, json_bytes, floats, integers = _HEADER.unpack_from(data)
    end = _HEADER.size + json_bytes + 8 * (floats + integers)
    if data[end : end + 4] != zlib.crc32(data[:end]).to_bytes(4, "little"):
        raise ValueError("the checksum is wrong")
    old = json.loads(data[_HEADER.size :][:json_bytes])
    numbers = iter(struct.unpack_from(f"<{floats}d{integers}q", data, _HEADER.size + json_bytes))

    def take(count: int) -> list[Any]:
        return [None if n == _UNSET else n for n in itertools.islice(numbers, count)]

    heat_scale, heat_known, mixed, steady_mixed, moving, scene_left_s = take(6)
    levels, steady, scene_end = (take(old["strings"]) for _ in range(3))
    count = old["parameters"]
    light = {
        "positions": take(count),
        "steady": steady,
        "steady_mixed": bool(steady_mixed),
        "is_moving": bool(moving),
        "scene_end": None if scene_left_s is None else scene_end,
        "scene_left_s": scene_left_s or 0.0,
    }
    head = {
        "personality": old["personality"],
        "values": take(count),
        "offers": [{"values": take(count), "changed_at": take(count)} for _ in old["sources"]],
        "layers": {name: _layer(name, old["layers"][name]) for name in old["layers"]},
        "demand": old["want"],
        "has_overlay": old["covered"],
        "light": light,
    }
    output = {
        "levels": levels,
        "mixed": bool(mixed),
        "heat_scale": heat_scale,
        "heat_known": bool(heat_known),
        "junction_c": old.get("junction_c"),
    }
    return {"sources": list(map(_source, old["sources"])), "head": head, "output": output}


def _layer(name: str, items: list[Any]) -> dict[str, Any]:
    if name == "power-on":
        return {"levels": items}
    return {field: item for field, item in zip(_LAYER_FIELDS[name], items, strict=False) if field}


def _source(old: dict[str, Any]) -> dict[str, Any]:
    protocol, key, address, timeout_s = old["who"]
    key = ast.literal_eval(key)
    parts = key if isinstance(key, tuple) else (key,)
    return {
        "protocol": protocol,
        "key": " ".join(part.hex() if isinstance(part, bytes) else str(part) for part in parts),
        "address": address,
        "timeout_s": timeout_s,
        "name": old["name"],
        "priority": old["priority"],
        "slot_priorities": old["slots"],
        "is_sole": old["sole"],
    }
