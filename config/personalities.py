"""The DMX personalities, each declared once.

Decoding, the charts in the docs, RDM's slot descriptions and console profiles all come from here.
RDM numbers personalities by their place in `PERSONALITIES`, so new ones go at the end.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

CCT_RANGE_K = (2000, 10000)
TINT_RANGE_DUV = 0.02
XY_FULL_SCALE = 0.8
STROBE_OPEN_BELOW = 16
STROBE_RANGE_HZ = (1, 25)


@dataclass(frozen=True)
class Parameter:
    name: str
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

    @property
    def top(self) -> int:
        return (1 << 8 * self.slots) - 1


@dataclass(frozen=True)
class Personality:
    name: str
    title: str
    parameters: tuple[Parameter, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def footprint(self) -> int:
        return sum(parameter.slots for parameter in self.parameters)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Of each parameter's first slot, from the start address."""
        sizes = [parameter.slots for parameter in self.parameters]
        return tuple(sum(sizes[:index]) for index in range(len(sizes)))

    @property
    def needs_colour(self) -> bool:
        return self.names != ("intensity",)


def _strings(slots: int, home: int = 0) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(
            name, name.title(), "0 to 100 %", slots, home, passes_through=True, moves_as="light"
        )
        for name in ("red", "green", "blue", "white")
    )


_INTENSITY = Parameter(
    "intensity", "Intensity", "0 to 100 %", passes_through=True, moves_as="light"
)
_STROBE = Parameter(
    "strobe",
    "Strobe",
    f"0–{STROBE_OPEN_BELOW - 1} open; {STROBE_OPEN_BELOW}–255 from "
    f"{STROBE_RANGE_HZ[0]} to {STROBE_RANGE_HZ[1]} Hz",
    slots=1,
    moves_as="steps",
)
_HUE = Parameter(
    "hue", "Hue", "0 to 360°: red, green at a third, blue at two thirds", moves_as="angle"
)
_SATURATION = Parameter("saturation", "Saturation", "white to the pure hue")
_CCT = Parameter("cct", "Colour temperature", "{} to {} K".format(*CCT_RANGE_K), home=9830)
_TINT = Parameter(
    "tint",
    "Tint",
    f"0 and 32768 neutral; 1 magenta to 65535 green (Duv ±{TINT_RANGE_DUV})",
    home=32768,
)
_X = Parameter("x", "CIE x", f"0 to {XY_FULL_SCALE}", home=25616)
_Y = Parameter("y", "CIE y", f"0 to {XY_FULL_SCALE}", home=26951)

PERSONALITIES = {
    personality.name: personality
    for personality in (
        Personality("rgbw16", "RGBW 16-bit", _strings(2)),
        Personality("rgbw8", "RGBW 8-bit", _strings(1)),
        Personality(
            "full16", "Dimmer RGBW Strobe 16-bit", (_INTENSITY, *_strings(2, 65535), _STROBE)
        ),
        Personality("hsi16", "HSI 16-bit", (_HUE, _SATURATION, _INTENSITY)),
        Personality("cct16", "CCT 16-bit", (_INTENSITY, _CCT, _TINT)),
        Personality("xy16", "CIE xy 16-bit", (_INTENSITY, _X, _Y)),
        Personality("dimmer16", "Dimmer 16-bit", (_INTENSITY,)),
        Personality("dimmer8", "Dimmer 8-bit", (replace(_INTENSITY, slots=1),)),
    )
}
