"""A saved look, as a config key holds it."""

from typing import Any

from .board import STRING_NAME
from .channels import CCT_RANGE_K, EFFECTS
from .errors import did_you_mean
from .kinds import Choice, Flag, Kind, Number, Text, Whole
from .lamps import GEL, LAMPS
from .sweeps import XY

SavedLook = dict[str, Any]
"""`intensity` is a share of the light, whatever the curve. The colour is set in one of the ways of
`_COLOURS`; with none, every string is lit. With `on` false it is dark, and keeps the rest."""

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
    "hue": _SHARE,
    "saturation": _SHARE,
    "levels": _Levels(),
    "lamp": Choice(*LAMPS),
    "gel": GEL,
    "effect": Choice(*EFFECTS),
    "rate": _SHARE,
    "depth": _SHARE,
    "seed": Whole(0, 255),
    "on": Flag(),
}
_COLOURS = ("cct", "tint", "gel"), ("xy",), ("hue", "saturation"), ("levels",), ("lamp",)
COLOUR_KEYS = frozenset(key for way in _COLOURS for key in way)


class _Look(Kind):
    allowed = (
        "a look: a table of name, intensity, an effect, and one of cct, xy, hue, levels or lamp"
    )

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
                return f" Its {name} must be {_PARTS[name].allowed}.{_PARTS[name].hint(part)}"
        ways = {way[0] for way in _COLOURS if not value.keys().isdisjoint(way)}
        return f" It has both {' and '.join(sorted(ways))}." if len(ways) > 1 else ""


LOOK = _Look()


def revised(look: SavedLook, change: dict[str, Any]) -> SavedLook:
    """A look with some parts changed; None takes one out. The result is not checked.

    Another way of setting the colour takes the place of the old one. Levels are changed one by one.
    """
    named = {key for key, value in change.items() if value is not None}
    gone = {key for way in _COLOURS if named.isdisjoint(way) for key in way}
    gone = gone if named & COLOUR_KEYS else set()
    result = {key: value for key, value in look.items() if key not in (*gone, "name")} | change
    if isinstance(change.get("levels"), dict):
        result["levels"] = look.get("levels", {}) | change["levels"]
    return {key: value for key, value in result.items() if value is not None}
