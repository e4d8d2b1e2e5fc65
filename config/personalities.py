"""The DMX personalities, each declared once, and those that users declare.

Decoding, the charts in the docs, RDM's slot descriptions and console profiles all come from here.
RDM numbers personalities by their place in `PERSONALITIES`, so new ones go at the end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .errors import did_you_mean
from .kinds import quoted
from .parameters import (
    KINDS,
    Parameter,
    fader_of,
)

MAX_SLOTS = 40
"""Of a user's personality. RDM's SLOT_INFO for so many still fits in one response."""
UNUSED = "unused"
_RGB = ("red", "green", "blue")
_RGBW = (*_RGB, "white")


@dataclass(frozen=True)
class Personality:
    name: str
    title: str
    parameters: tuple[Parameter, ...]
    layout: tuple[tuple[int, int] | None, ...] = ()
    """As `slots`, if the parameters do not simply follow one another."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def slots(self) -> tuple[tuple[int, int] | None, ...]:
        """For each slot, its parameter's index and which byte of it this is; None if unused."""
        return self.layout or tuple(
            (index, byte) for index, p in enumerate(self.parameters) for byte in range(p.slots)
        )

    @cached_property
    def footprint(self) -> int:
        return len(self.slots)

    @cached_property
    def places(self) -> tuple[tuple[int, ...], ...]:
        """Each parameter's slots, coarse first, counted from the start address."""
        return tuple(
            tuple(self.slots.index((index, byte)) for byte in range(p.slots))
            for index, p in enumerate(self.parameters)
        )

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Of each parameter's coarse slot, from the start address."""
        return tuple(places[0] for places in self.places)

    def frame_of(self, values: Sequence[int]) -> bytes:
        """The slots that give each parameter its value."""
        pairs = [value.to_bytes(p.slots) for p, value in zip(self.parameters, values, strict=True)]
        return bytes(pairs[slot[0]][slot[1]] if slot else 0 for slot in self.slots)


def _faders(strings: tuple[str, ...], slots: int = 2, home: int = 0) -> tuple[Parameter, ...]:
    return tuple(
        replace(fader_of(name, place), home=home).in_slots(slots)
        for place, name in enumerate(strings)
    )


def _rows(*kinds: str, slots: int = 2) -> tuple[Parameter, ...]:
    return tuple(KINDS[kind].in_slots(min(slots, KINDS[kind].slots)) for kind in kinds)


def direct(strings: Sequence[str], slots: int) -> Personality:
    """A fader for each string."""
    return Personality(
        f"direct{8 * slots}", f"Direct {8 * slots}-bit", _faders(tuple(strings), slots)
    )


_STUDIO = (
    *("intensity", "cct", "tint", "crossfade", "space red", "space green", "space blue"),
    *("shutter", "preset", "control"),
)

PERSONALITIES = {
    personality.name: personality
    for personality in (
        Personality("rgbw16", "RGBW 16-bit", _faders(_RGBW)),
        Personality("rgbw8", "RGBW 8-bit", _faders(_RGBW, 1)),
        Personality(
            "full16",
            "Dimmer RGBW Strobe 16-bit",
            (*_rows("intensity"), *_faders(_RGBW, home=65535), *_rows("strobe")),
        ),
        Personality("hsi16", "HSI 16-bit", _rows("hue", "saturation", "intensity")),
        Personality("cct16", "CCT 16-bit", _rows("intensity", "cct", "tint")),
        Personality("xy16", "CIE xy 16-bit", _rows("intensity", "x", "y")),
        Personality("dimmer16", "Dimmer 16-bit", _rows("intensity")),
        Personality("dimmer8", "Dimmer 8-bit", _rows("intensity", slots=1)),
        direct(_RGBW, 2),
        direct(_RGBW, 1),
        Personality("studio16", "Studio 16-bit", _rows(*_STUDIO)),
        Personality("studio8", "Studio 8-bit", _rows(*_STUDIO, slots=1)),
    )
}
"""`Config.personalities` has those that one fixture can do, with its own strings in `direct`."""


def declared(name: str, title: str, slots: Sequence[str], strings: Sequence[str]) -> Personality:
    """A user's personality, from a name for each slot. Raises ValueError."""
    rows = _rows_to_choose_from(slots, strings)
    kinds = [slot for slot in slots if slot != UNUSED and not slot.endswith(".fine")]
    for slot in filter(UNUSED.__ne__, slots):
        kind = slot.removesuffix(".fine")
        if kind not in rows:
            known = f"Use {quoted([*rows, UNUSED])}; add .fine for a second byte."
            raise ValueError(f'there is no "{kind}".{did_you_mean(kind, [*rows, UNUSED])} {known}')
        if slots.count(slot) > 1 or {"strobe", "shutter"} <= set(slots):
            raise ValueError(f'"{slot}" is there twice.')
        if kind not in kinds:
            raise ValueError(f'"{slot}" needs a slot "{kind}" for its coarse byte.')
        if kind != slot and rows[kind].ranges:
            raise ValueError(f'"{kind}" has no fine byte.')
    _check_colour(set(kinds), {*strings, *_RGBW})
    parameters = tuple(rows[kind].in_slots(1 + (f"{kind}.fine" in slots)) for kind in kinds)
    layout = tuple(
        None if slot == UNUSED else (kinds.index(slot.removesuffix(".fine")), int("." in slot))
        for slot in slots
    )
    plain = Personality(name, title, parameters)
    return plain if plain.slots == layout else replace(plain, layout=layout)


def _rows_to_choose_from(slots: Sequence[str], strings: Sequence[str]) -> dict[str, Parameter]:
    names = list(dict.fromkeys((*strings, *_RGBW)))
    faders = _faders(tuple(names), home=65535 if "intensity" in slots else 0)
    rows = {kind: row for kind, row in KINDS.items() if " " not in kind}
    rows |= dict(zip(names, faders, strict=True))
    if "crossfade" in slots and set(slots) & set(names) == set(_RGB):
        rows |= {name: KINDS[f"space {name}"] for name in _RGB}
    return rows


def _check_colour(kinds: set[str], strings: set[str]) -> None:
    if "intensity" not in kinds and not (kinds & strings and "crossfade" not in kinds):
        raise ValueError('it needs "intensity", or nothing could put the light out.')
    for pair in ({"hue", "saturation"}, {"x", "y"}):
        if len(pair & kinds) == 1:
            raise ValueError(f"{quoted(sorted(pair))} go together.")
    colours = [min(way & kinds) for way in (strings, {"hue"}, {"x"}) if way & kinds]
    whites = [] if "crossfade" in kinds else sorted(kinds & {"cct", "tint"})[:1]
    if len(colours + whites) > 1:
        advice = 'Add "crossfade" to go between them.' if whites else 'Make one "unused".'
        raise ValueError(f"{quoted(colours + whites)} each set the colour. {advice}")
    if "crossfade" in kinds and not colours:
        raise ValueError('"crossfade" needs a colour to go to: strings, "hue" or "x" and "y".')
