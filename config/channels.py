"""The channels that personalities are made of.

A channel is one slot, or a coarse and fine pair. Its functions say which attribute each range of
its values sets, and over what physical range. Decoding, smoothing, RDM, OSC, the console profiles
and the manual's charts all go by those attributes. A channel's name is only its address.
"""

from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple

CCT_RANGE_K = (2000, 10000)
TINT_RANGE_DUV = 0.02
XY_FULL_SCALE = 0.8
PRESETS = range(1, 21)
HOLD_S = 3.0
"""How long a control value must be held before it acts."""

_MIDDLE = 32768 / 65535


class Attribute(StrEnum):
    NONE = auto()
    INTENSITY = auto()
    EMITTER = auto()  # one string's own fader; the function's `target` names the string
    RED = auto()  # this and the next two are a colour in `colour.space`
    GREEN = auto()
    BLUE = auto()
    HUE = auto()  # in turns
    SATURATION = auto()
    CCT_K = auto()
    TINT = auto()  # from -1, magenta, to 1, green
    X = auto()
    Y = auto()
    CROSSFADE = auto()  # from the white to the colour
    OPEN = auto()  # the shutter; for the next three the physical range is in hertz
    STROBE = auto()
    RANDOM_STROBE = auto()
    PULSE = auto()
    PRESET = auto()  # the function's `value` is the preset's number
    STORE_PRESET = auto()
    SETTING = auto()  # the function's `target` is a config key, which it sets to `value`


RGB = Attribute.RED, Attribute.GREEN, Attribute.BLUE
STROBES = Attribute.STROBE, Attribute.RANDOM_STROBE, Attribute.PULSE
OF_WHITE = frozenset({Attribute.CCT_K, Attribute.TINT})
"""The attributes that a fixture needs a range of whites for."""
OF_COLOUR = frozenset(
    {*RGB, Attribute.HUE, Attribute.SATURATION, Attribute.X, Attribute.Y, Attribute.CROSSFADE}
)
"""The attributes that a fixture needs full colour for."""


class Function(NamedTuple):
    """A range of a channel's values, and what they do."""

    first: int
    last: int
    attribute: Attribute
    label: str = ""
    physical: tuple[float, float] = (0, 1)
    """What `first` and `last` stand for."""
    target: str = ""
    value: str | float = 0


@dataclass(frozen=True)
class Channel:
    name: str
    """Its OSC address, and its keyword in a script."""
    label: str
    meaning: str
    functions: tuple[Function, ...]
    """In rising order. Values between them do nothing."""
    slots: int = 2
    home: int = 0
    """The value that a console should give it when nothing is programmed."""
    is_centred: bool = False
    """Whether `home` is neutral. Then 0 is too, since a console that leaves it unset sends 0."""
    cell: int = 0
    """The cell that it works, from 1; 0 for the whole fixture."""

    @cached_property
    def top(self) -> int:
        return (1 << 8 * self.slots) - 1

    @cached_property
    def is_stepped(self) -> bool:
        """Whether its values choose among functions, so that a change must never be smoothed."""
        return len(self.functions) > 1

    @cached_property
    def main(self) -> Function:
        """The function that says what kind of channel this is."""
        return next((f for f in self.functions if f.attribute is not Attribute.NONE), _NOTHING)

    @property
    def attribute(self) -> Attribute:
        return self.main.attribute

    def position_of(self, value: int) -> float:
        """Where a value lies on the channel's travel, from 0 to 1."""
        return _MIDDLE if self.is_centred and value in (0, self.home) else value / self.top

    def function_at(self, value: int) -> Function:
        return next((f for f in self.functions if f.first <= value <= f.last), _NOTHING)

    def decode(self, position: float) -> tuple[Function, float]:
        """The function at a position, and the physical value that is asked for."""
        if self.is_stepped:
            function = self.function_at(value := round(position * self.top))
            first, last, _, _, (low, high), _, _ = function
            return function, low + (high - low) * (value - first) / (last - first or 1)
        low, high = self.main.physical
        if self.is_centred:
            return self.main, (high - low) * (position - _MIDDLE)
        return self.main, low + (high - low) * position

    def in_8_bits(self) -> "Channel":
        if self.slots == 1:
            return self
        return replace(
            self, functions=(self.main._replace(last=255),), slots=1, home=self.home >> 8
        )

    def functions_with_gaps(self) -> list[Function]:
        """Its functions, with one called "Unused" in each gap between them."""
        found: list[Function] = []
        for each in (*self.functions, _NOTHING._replace(first=self.top + 1)):
            if each.first > (first := found[-1].last + 1 if found else 0):
                found.append(Function(first, each.first - 1, Attribute.NONE, "Unused"))
            found.append(each)
        return found[:-1]


_NOTHING = Function(0, 0, Attribute.NONE)


def _fader(
    name: str,
    label: str,
    meaning: str,
    attribute: Attribute,
    physical: tuple[float, float] = (0, 1),
    home: int = 0,
) -> Channel:
    return Channel(name, label, meaning, (Function(0, 65535, attribute, "", physical),), home=home)


def _stepped(name: str, *functions: Function) -> Channel:
    return Channel(name, name.title(), "By range", functions, slots=1)


def _choices(first: int, title: str, key: str, *values: str | float) -> list[Function]:
    labels = (f"{title} {value}{'' if isinstance(value, str) else ' ms'}" for value in values)
    return [
        Function(at, at + 4, Attribute.SETTING, label, target=key, value=value)
        for at, label, value in zip(range(first, 256, 5), labels, values, strict=False)
    ]


def emitter_channel(string: str, home: int = 0) -> Channel:
    """A string's own fader."""
    label = "UV" if string == "uv" else string.title()
    function = Function(0, 65535, Attribute.EMITTER, target=string)
    return Channel(string, label, "0 to 100 %", (function,), home=home)


RGB_CHANNELS = tuple(
    _fader(str(a), a.title(), "0 to 100 %, linear, in `colour.space`", a, home=65535) for a in RGB
)

_OPEN = Function(0, 15, Attribute.OPEN, "Open")
_NONE = Function(0, 9, Attribute.NONE, "None")
_TINT = f"0 and the middle neutral; 1 magenta to the top green (Duv ±{TINT_RANGE_DUV})"
_HUE = "0 to 360°: red, green at a third, blue at two thirds"
_KELVIN = "{} to {} K".format(*CCT_RANGE_K)

CHANNELS = {
    "intensity": _fader("intensity", "Intensity", "0 to 100 %", Attribute.INTENSITY),
    "hue": _fader("hue", "Hue", _HUE, Attribute.HUE),
    "saturation": _fader("saturation", "Saturation", "white to the pure hue", Attribute.SATURATION),
    "cct": _fader("cct", "Colour temperature", _KELVIN, Attribute.CCT_K, CCT_RANGE_K, 9830),
    "tint": replace(_fader("tint", "Tint", _TINT, Attribute.TINT, (-1, 1), 32768), is_centred=True),
    "x": _fader("x", "CIE x", f"0 to {XY_FULL_SCALE}", Attribute.X, (0, XY_FULL_SCALE), 25616),
    "y": _fader("y", "CIE y", f"0 to {XY_FULL_SCALE}", Attribute.Y, (0, XY_FULL_SCALE), 26951),
    "crossfade": _fader(
        "crossfade", "Crossfade", "from the white to the colour", Attribute.CROSSFADE
    ),
    "strobe": _stepped("strobe", _OPEN, Function(16, 255, Attribute.STROBE, "Strobe", (1, 25))),
    "shutter": _stepped(
        "strobe",
        _OPEN,
        Function(16, 79, Attribute.STROBE, "Strobe", (1, 25)),
        Function(96, 159, Attribute.RANDOM_STROBE, "Random strobe", (1, 15)),
        Function(176, 239, Attribute.PULSE, "Pulse", (0.25, 4)),
    ),
    "preset": _stepped(
        "preset",
        _NONE,
        *(Function(10 * n, 10 * n + 9, Attribute.PRESET, f"Preset {n}", value=n) for n in PRESETS),
    ),
    "control": _stepped(
        "control",
        _NONE,
        *_choices(10, "Curve", "dmx.curve", "linear", "square", "s", "cie", "tungsten"),
        *_choices(40, "Smoothing", "dmx.smoothing", "auto", "off", 100, 250, 500),
        *_choices(70, "Output", "colour.output", "brightest", "constant"),
        *_choices(85, "Mix", "colour.mix", "white", "brightest", "rendering"),
        *(
            Function(105 + 5 * n, 109 + 5 * n, Attribute.STORE_PRESET, f"Store preset {n}", value=n)
            for n in PRESETS
        ),
    ),
}
"""By the word that a user's own personality lists. `emitter_channel` makes a string's fader."""
