"""The OSC addresses that change the lamp's own look, and what each changes."""

import colorsys
from collections.abc import Callable, Sequence
from typing import Any

from lumend.config import Config
from lumend.config.channels import CCT_RANGE_K, EFFECTS, RGB, XY_FULL_SCALE, Attribute
from lumend.protocols.errors import MalformedPacket

from .osc_scale import numbers_of

Shares = Callable[[list[Any], int], list[float]]
"""Turns so many arguments into numbers from 0 to 1, by the sender's scale."""

_SHARES = "intensity", "hue", "saturation", "rate", "depth"
_WORDS = "effect", "gel", "lamp"
_COUNTS = dict.fromkeys((*_SHARES, *_WORDS, "cct", "tint", "x", "y", "seed"), 1)
_COUNTS |= {"on": 0, "off": 0, "xy": 2, "rgb": 3, "rgbw": 4}
_LEAST_XY = 0.001


def count_of(name: str, config: Config) -> int | None:
    """How many arguments an address takes before its fade time; None if it sets no look."""
    is_a_fader = name in config.output.strings or (name in RGB and config.has_rgb)
    return 1 if is_a_fader else _COUNTS.get(name)


def change_for(
    name: str, arguments: list[Any], shares: Shares, config: Config, xy: Sequence[float]
) -> dict[str, Any]:
    """`xy` is the chromaticity that the sender last gave. Raises `MalformedPacket`."""
    personality = config.personality
    # With no intensity in the personality, a colour's own faders are what switch the lamp on.
    switch = {} if "intensity" in personality.names else {"on": True}
    if name in ("on", "off"):
        return {"on": name == "on"}
    if name in config.output.strings or name in (*RGB, "rgbw"):
        names = (*RGB, "white") if name == "rgbw" else (name,)
        return {
            "levels": dict(zip(map(str, names), shares(arguments, len(names)), strict=True))
        } | switch
    if name == "rgb":
        rgb = shares(arguments, 3)
        faders = {personality.channels[k].name for k in personality.indices_of(Attribute.EMITTER)}
        if faders >= set(RGB) and not personality.mixes_rgb:
            return {"levels": dict(zip(map(str, RGB), rgb, strict=True))} | switch
        hue, saturation, value = colorsys.rgb_to_hsv(*rgb)
        colour = {"hue": hue, "saturation": saturation} if value else {"on": False}
        return colour | ({"intensity": value} if switch and value else {})
    if name in _SHARES:
        return {name: shares(arguments, 1)[0]}
    if name in _WORDS:
        return {name: _word(name, arguments)}
    if name == "cct":
        (low, high), (number,) = CCT_RANGE_K, numbers_of(arguments, 1, 0, CCT_RANGE_K[1])
        return {
            "cct": low + (high - low) * number
            if number <= 1
            else numbers_of(arguments, 1, low, high)[0]
        }
    if name in ("tint", "seed"):
        return {name: numbers_of(arguments, 1, *((-1, 1) if name == "tint" else (0, 255)))[0]}
    given = dict(zip(name, numbers_of(arguments, len(name), 0, XY_FULL_SCALE), strict=True))
    return {
        "xy": [max(given.get(axis, old), _LEAST_XY) for axis, old in zip("xy", xy, strict=True)]
    }


def _word(name: str, arguments: list[Any]) -> str | None:
    if name == "effect" and len(arguments) == 1 and type(arguments[0]) is int:
        return (None, *EFFECTS)[int(numbers_of(arguments, 1, 0, len(EFFECTS))[0])]
    if len(arguments) != 1 or not isinstance(arguments[0], str):
        raise MalformedPacket("wrong type")
    return None if arguments[0].lower() in ("", "none") else arguments[0]
