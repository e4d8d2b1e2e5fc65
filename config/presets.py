"""A saved look, as a config key holds it."""

from typing import Any

from .board import STRING_NAME
from .channels import CCT_RANGE_K
from .errors import did_you_mean
from .kinds import Kind, Number, Text
from .sweeps import XY

SavedLook = dict[str, Any]
"""`intensity` is a share of the light, whatever the curve. The colour is one of `cct` with `tint`,
`xy`, or `levels` by the strings' names; with none, every string is lit."""

_SHARE = Number(0, 1)


class _Levels(Kind):
    allowed = "a table of each string's level, such as { red = 1, blue = 0.2 }"

    def read(self, value: object) -> Any:
        if not isinstance(value, dict) or not 0 < len(value) <= 8:
            return None
        levels = {STRING_NAME.read(name): _SHARE.read(level) for name, level in value.items()}
        return None if None in (*levels, *levels.values()) else levels


_PARTS: dict[str, Kind] = {
    "name": Text(32, 0),
    "intensity": _SHARE,
    "cct": Number(*CCT_RANGE_K),
    "tint": Number(-1, 1),
    "xy": XY,
    "levels": _Levels(),
}


class _Look(Kind):
    allowed = "a look: a table of name, intensity, and one of cct with tint, xy or levels"

    def read(self, value: object) -> Any:
        if not isinstance(value, dict) or not value or self.hint(value):
            return None
        look = {name: _PARTS[name].read(part) for name, part in value.items()}
        return look | ({"xy": list(look["xy"])} if "xy" in look else {})  # as JSON gives it back

    def hint(self, value: object) -> str:
        if not isinstance(value, dict):
            return ""
        for name, part in value.items():
            if name not in _PARTS:
                return f' A look has no "{str(name)[:40]}".{did_you_mean(str(name), _PARTS)}'
            if _PARTS[name].read(part) is None:
                return f" Its {name} must be {_PARTS[name].allowed}."
        ways = {"cct" if name == "tint" else name for name in value} & {"cct", "xy", "levels"}
        return f" It has both {' and '.join(sorted(ways))}." if len(ways) > 1 else ""


LOOK = _Look()
