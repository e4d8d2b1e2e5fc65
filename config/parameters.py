"""The kinds of parameter, one row each.

Decoding, smoothing, RDM, OSC, the console profiles and the manual's charts all read these rows.
What a parameter does to the light is its rule, in `daemon/fixture/looks.py`.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

CCT_RANGE_K = (2000, 10000)
TINT_RANGE_DUV = 0.02
XY_FULL_SCALE = 0.8
STROBE_OPEN_BELOW = 16
STROBE_RANGE_HZ = (1, 25)
PRESETS = range(1, 21)
HOLD_S = 3.0
"""How long a control value must be held before it acts."""


class Range(NamedTuple):
    """Some values of a one-slot parameter, and what they do. Values in no range do nothing."""

    first: int
    last: int
    label: str
    action: str = ""
    """A kind of strobe, "recall", "store", or the config key that it sets."""
    value: str | float = 0
    """The preset's number, or the key's value."""
    speed_hz: tuple[float, float] | None = None


class Attribute(NamedTuple):
    """A GDTF attribute. By the standard's own, a console knows what a parameter is."""

    name: str
    pretty: str
    feature: str
    unit: str = "None"
    group: str = ""
    """Its activation group: a console programs these together."""
    span: tuple[float, float] | None = None
    """If it is not the parameter's."""


@dataclass(frozen=True)
class Parameter:
    name: str
    """Also its OSC address, and its name in a script."""
    label: str
    meaning: str
    slots: int = 2
    """Two slots make a 16-bit pair, coarse byte first."""
    home: int = 0
    """The value that a console should give it when nothing is programmed."""
    passes_through: bool = False
    """Whether the light follows from its value alone, not from time too. The express needs that."""
    moves_as: Literal["light", "colour", "angle", "steps"] = "colour"
    """For smoothing: light needs finer steps near black, an angle wraps, and steps never fade."""
    needs: Literal["", "string", "whites", "colour"] = ""
    """What the fixture must have: a string of this name, a range of whites, or full colour."""
    span: tuple[float, float] = (0, 1)
    """What its lowest and highest values stand for, in OSC and in profiles."""
    ranges: tuple[Range, ...] = ()
    rdm_id: int = 0xFFFF
    """From E1.20's table C-2; 0xFFFF is "undefined"."""
    gdtf: Attribute = Attribute("NoFeature", "NoFeature", "Control.Control")
    qlcplus: str = ""
    """A channel preset of QLC+."""
    ofl: str = "Generic"
    """A capability type of the Open Fixture Library."""

    @property
    def top(self) -> int:
        return (1 << 8 * self.slots) - 1

    def in_slots(self, slots: int) -> "Parameter":
        """The same in 8 or 16 bits. Its home keeps its coarse byte."""
        if slots == self.slots:
            return self
        home = self.home >> 8 if slots < self.slots else self.home * 257 ** (slots - self.slots)
        return replace(self, slots=slots, home=home)

    def range_of(self, value: int) -> Range | None:
        return next((each for each in self.ranges if each.first <= value <= each.last), None)

    def all_ranges(self) -> list[Range]:
        """Its ranges, with the gaps between them as "Unused"."""
        found: list[Range] = []
        for each in (*self.ranges, Range(self.top + 1, 0, "")):
            if each.first > (first := found[-1].last + 1 if found else 0):
                found.append(Range(first, each.first - 1, "Unused"))
            found.append(each)
        return found[:-1]


# By a string's name: its RDM slot ID, GDTF's letters for it, and QLC+'s word.
_STRINGS = {
    "red": (0x0205, "R", "Red"),
    "green": (0x0206, "G", "Green"),
    "blue": (0x0207, "B", "Blue"),
    "lime": (0x020A, "GY", "Lime"),
    "indigo": (0x020B, "BM", "Indigo"),
    "cyan": (0x020C, "C", "Cyan"),
    "amber": (0x0211, "RY", "Amber"),
    "white": (0x0212, "W", "White"),
    "warm": (0x0213, "WW", "White"),
    "cool": (0x0214, "CW", "White"),
    "uv": (0x0218, "UV", "UV"),
}


def fader_of(string: str, place: int = 0) -> Parameter:
    """A string's own fader. `place` tells apart those that GDTF has no attribute for."""
    rdm_id, letters, word = _STRINGS.get(string, (0xFFFF, "", ""))
    name = f"ColorAdd_{letters}" if letters else f"String{place + 1}"
    return Parameter(
        string,
        "UV" if string == "uv" else string.title(),
        "0 to 100 %",
        passes_through=True,
        moves_as="light",
        needs="string",
        rdm_id=rdm_id,
        gdtf=Attribute(name, letters or string, "Color.RGB", "ColorComponent", "ColorRGB"),
        qlcplus=f"Intensity{word or 'Dimmer'}",
        ofl="ColorIntensity" if word else "Generic",
    )


def _stepped(name: str, label: str, *ranges: Range) -> Parameter:
    return Parameter(name, label, "By range", slots=1, moves_as="steps", ranges=ranges)


def _choices(first: int, title: str, key: str, *values: str | float) -> list[Range]:
    return [
        Range(at, at + 4, f"{title} {value}{'' if isinstance(value, str) else ' ms'}", key, value)
        for at, value in zip(range(first, 256, 5), values, strict=False)
    ]


_OPEN = Range(0, STROBE_OPEN_BELOW - 1, "Open")
_STROBE = replace(
    _stepped(
        "strobe",
        "Strobe",
        _OPEN,
        Range(STROBE_OPEN_BELOW, 255, "Strobe", "regular", speed_hz=STROBE_RANGE_HZ),
    ),
    rdm_id=0x0404,
    gdtf=Attribute("Shutter1", "Sh1", "Beam.Beam"),
    ofl="ShutterStrobe",
)

KINDS = {
    "intensity": Parameter(
        "intensity",
        "Intensity",
        "0 to 100 %",
        passes_through=True,
        moves_as="light",
        rdm_id=0x0001,
        gdtf=Attribute("Dimmer", "Dim", "Dimmer.Dimmer"),
        qlcplus="IntensityMasterDimmer",
        ofl="Intensity",
    ),
    "hue": Parameter(
        "hue",
        "Hue",
        "0 to 360°: red, green at a third, blue at two thirds",
        moves_as="angle",
        needs="colour",
        rdm_id=0x0216,
        gdtf=Attribute("HSB_Hue", "H", "Color.HSB", "Angle", "ColorHSB", (0, 360)),
        qlcplus="IntensityHue",
    ),
    "saturation": Parameter(
        "saturation",
        "Saturation",
        "white to the pure hue",
        needs="colour",
        rdm_id=0x0217,
        gdtf=Attribute("HSB_Saturation", "S", "Color.HSB", "Percent", "ColorHSB", (0, 100)),
        qlcplus="IntensitySaturation",
    ),
    "cct": Parameter(
        "cct",
        "Colour temperature",
        "{} to {} K".format(*CCT_RANGE_K),
        home=9830,
        needs="whites",
        span=CCT_RANGE_K,
        rdm_id=0x0208,
        gdtf=Attribute("CTC", "CTC", "Color.Color", "Temperature"),
        ofl="ColorTemperature",
    ),
    "tint": Parameter(
        "tint",
        "Tint",
        f"0 and the middle neutral; 1 magenta to the top green (Duv ±{TINT_RANGE_DUV})",
        home=32768,
        needs="whites",
        span=(-1, 1),
        rdm_id=0x021B,
        gdtf=Attribute("Tint", "Tint", "Color.Color"),
    ),
    **{
        axis: Parameter(
            axis,
            f"CIE {axis}",
            f"0 to {XY_FULL_SCALE}",
            home=home,
            needs="colour",
            span=(0, XY_FULL_SCALE),
            rdm_id=rdm_id,
            gdtf=Attribute(f"CIE_{axis.upper()}", axis.upper(), "Color.CIE", group="ColorCIE"),
        )
        for axis, home, rdm_id in (("x", 25616, 0x0219), ("y", 26951, 0x021A))
    },
    "crossfade": Parameter(
        "crossfade",
        "Crossfade",
        "from the white to the colour",
        needs="colour",
        gdtf=Attribute("ColorCrossfade", "Crossfade", "Color.Color"),
    ),
    **{
        f"space {name}": replace(
            fader_of(name),
            meaning="0 to 100 %, linear, in `colour.space`",
            home=65535,
            passes_through=False,
            needs="colour",
            gdtf=Attribute(
                f"ColorRGB_{name.title()}", name[0].upper(), "Color.Indirect", group="ColorIndirect"
            ),
        )
        for name in ("red", "green", "blue")
    },
    "strobe": _STROBE,
    "shutter": replace(
        _STROBE,
        ranges=(
            _OPEN,
            Range(16, 79, "Strobe", "regular", speed_hz=STROBE_RANGE_HZ),
            Range(96, 159, "Random strobe", "random", speed_hz=(1, 15)),
            Range(176, 239, "Pulse", "pulse", speed_hz=(0.25, 4)),
        ),
    ),
    "preset": replace(
        _stepped(
            "preset",
            "Preset",
            Range(0, 9, "None"),
            *(Range(10 * n, 10 * n + 9, f"Preset {n}", "recall", n) for n in PRESETS),
        ),
        rdm_id=0x0504,
        gdtf=Attribute("ColorMacro1", "Color Macro1", "Color.RGB"),
        ofl="ColorPreset",
    ),
    "control": replace(
        _stepped(
            "control",
            "Control",
            Range(0, 9, "None"),
            *_choices(10, "Curve", "dmx.curve", "linear", "square", "s", "cie", "tungsten"),
            *_choices(40, "Smoothing", "dmx.smoothing", "auto", "off", 100, 250, 500),
            *_choices(70, "Output", "colour.output", "brightest", "constant"),
            *_choices(85, "Mix", "colour.mix", "white", "brightest", "rendering"),
            *(Range(105 + 5 * n, 109 + 5 * n, f"Store preset {n}", "store", n) for n in PRESETS),
        ),
        rdm_id=0x0502,
        gdtf=Attribute("Control1", "Ctrl1", "Control.Control"),
        ofl="Maintenance",
    ),
}
"""By the name that a user's own personality lists. A string's fader comes from `fader_of`."""
