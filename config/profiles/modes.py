"""From a described mode to a personality: the rules that take more than one channel to apply."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ..channels import OF_AN_EFFECT, RGB, STROBES, Attribute, Channel, Function
from ..personalities import Personality
from .described import MAX_SLOTS, DescribedChannel, DescribedMode
from .meanings import functions_of

_SETS_COLOUR = {Attribute.EMITTER, Attribute.HUE, Attribute.X, *RGB}
_GIVES_LIGHT = {Attribute.INTENSITY, Attribute.EMITTER, Attribute.COLOUR, *RGB}
_MAY_REPEAT = {*_GIVES_LIGHT, Attribute.OPEN, Attribute.CLOSED, *STROBES} - {*RGB}
_NO_PART_OF_A_CELL = re.compile(
    r"\b(red|green|blue|white|warm|cool|cold|amber|lime|indigo|cyan|magenta|yellow|uv|ultraviolet|ww|cw"
    r"|dimmer|dimming|intensity|master|brightness|strobe|shutter|hue|saturation|value|colou?r|add"
    r"|temperature|leds?|mix|coarse|channel|light|\d+ ?bit)\b|[^a-z0-9]"
)
_CMY = {"cyan": "red", "magenta": "green", "yellow": "blue"}


class Mode(NamedTuple):
    name: str
    footprint: int
    personality: Personality | None
    problem: str = ""
    """Why there is no personality."""


def printable(text: object, longest: int = 64) -> str:
    return "".join(c for c in " ".join(str(text)[:999].split()) if c.isprintable())[:longest]


def personality_of(mode: DescribedMode, title: str, has_cells: bool) -> Personality:
    """Raises `ValueError` if it cannot be patched."""
    if not 0 < mode.footprint <= MAX_SLOTS:
        raise ValueError(f"it takes {mode.footprint} slots, and a universe has 1 to {MAX_SLOTS}")
    layout: list[tuple[int, int] | None] = [None] * mode.footprint
    described: list[DescribedChannel] = []
    for each in sorted(mode.channels, key=lambda each: each.slots[0]):
        is_free = all(0 <= slot < len(layout) and not layout[slot] for slot in each.slots)
        if is_free and len(set(each.slots)) == len(each.slots):
            for byte, slot in enumerate(each.slots):
                layout[slot] = len(described), byte
            described.append(each)
    coarse = {each.slots[0] for each in described}
    channels = _with_cells([_channel(each, coarse) for each in described], described)
    for rule in (_subtractive, _once_each, _with_partners, _with_off_positions):
        channels = list(rule(channels))
    channels = [
        _finished(channel, each.slots[0]) for channel, each in zip(channels, described, strict=True)
    ]
    emitters = {f.target for f in _all(channels) if f.attribute is Attribute.EMITTER}
    return Personality(
        "",
        title,
        tuple(channels),
        tuple(layout),
        spans_heads=has_cells or any(channel.cells for channel in channels),
        is_imported=True,
        mixes_rgb=emitters >= set(RGB) and emitters.isdisjoint(("white", "warm", "cool")),
    )


def _all(channels: Iterable[Channel]) -> Iterator[Function]:
    return (function for channel in channels for function in channel.functions)


def _attributes(channels: Iterable[Channel]) -> set[Attribute]:
    return {function.attribute for function in _all(channels)}


def _only(channel: Channel, functions: Iterable[Function]) -> Channel:
    return replace(channel, functions=tuple(functions))


def _channel(described: DescribedChannel, coarse_slots: set[int]) -> Channel:
    top, functions = 256 ** len(described.slots) - 1, list[Function]()
    for variant in described.variants:
        if not variant.when or variant.when[0] in coarse_slots:
            functions += functions_of(variant, top)
            if variant.when and not described.variants[-1].when:  # it hides the usual meaning
                functions.append(Function(0, top, Attribute.NONE, when=variant.when))
    label, home = printable(described.name, 32), min(max(described.home, 0), top)
    functions = [f._replace(label=printable(f.label)) for f in functions]
    return Channel("", label, "", tuple(functions), len(described.slots), home)


def _with_cells(channels: list[Channel], described: list[DescribedChannel]) -> list[Channel]:
    """Pixels that every channel treats alike are one cell. One that gives no light is none."""
    pixels = [
        each.pixels if c.functions else frozenset()
        for c, each in zip(channels, described, strict=True)
    ]
    if not any(pixels):
        pixels = _pixels_by_name(channels)
    givers = [
        own
        for own, c in zip(pixels, channels, strict=True)
        if own and _attributes([c]) & _GIVES_LIGHT
    ]
    coloured = [
        own for own, c in zip(pixels, channels, strict=True) if _attributes([c]) & _SETS_COLOUR
    ]
    if coloured and all(
        coloured
    ):  # then a pixel with only a dimmer is some other part, such as a strobe
        givers = [own for own in givers if any(own & other for other in coloured)]
    marks = {
        pixel: tuple(k for k, own in enumerate(givers) if pixel in own)
        for pixel in sorted(set().union(*givers))
    }
    numbers = {mark: n for n, mark in enumerate(dict.fromkeys(marks.values()), 1)}
    found = []
    for channel, own in zip(channels, pixels, strict=True):
        cells = tuple(sorted({numbers[marks[pixel]] for pixel in own if pixel in marks}))
        channel = _only(channel, ()) if own and marks and not cells else channel
        found.append(replace(channel, cells=cells if len(cells) < len(numbers) else ()))
    return found


def _pixels_by_name(channels: list[Channel]) -> list[frozenset[int]]:
    """For a fixture whose cells show only in names such as "Red 1" and "Red 2"."""
    rests = [
        _NO_PART_OF_A_CELL.sub("", re.sub(r"(?<=[a-z])(?=\d)", " ", c.label.lower()))
        for c in channels
    ]
    for kinds in (_SETS_COLOUR, {Attribute.INTENSITY}):
        by_kind: dict[tuple[Attribute, str], set[str]] = {}
        for channel, rest in zip(channels, rests, strict=True):
            if channel.attribute in kinds and rest and not channel.main.when:
                by_kind.setdefault((channel.attribute, channel.main.target), set()).add(rest)
        repeated = {rest for own in by_kind.values() if len(own) > 1 for rest in own}
        if order := list(dict.fromkeys(rest for rest in rests if rest in repeated)):
            return [frozenset([order.index(rest)] if rest in order else ()) for rest in rests]
    return [frozenset()] * len(channels)


def _subtractive(channels: list[Channel]) -> Iterator[Channel]:
    """Cyan, magenta and yellow with no red are filters."""
    emitters = {f.target for f in _all(channels)}
    for channel in channels:
        if emitters >= _CMY.keys() and "red" not in emitters and channel.main.target in _CMY:
            channel = _only(
                channel,
                (
                    f._replace(
                        target=_CMY.get(f.target, f.target),
                        physical=(1 - f.physical[0], 1 - f.physical[1]),
                    )
                    for f in channel.functions
                ),
            )
        yield channel


def _once_each(channels: list[Channel]) -> Iterator[Channel]:
    """Of two channels that set one thing in one cell, the second is for something unknown."""
    taken: set[object] = set()
    for channel in channels:
        keys = [(f.attribute, f.target, f.when, channel.cells) for f in channel.functions]
        is_new = [
            key[0] in _MAY_REPEAT or key[0] is Attribute.NONE or key not in taken for key in keys
        ]
        taken.update(keys)
        yield _only(channel, (f for f, new in zip(channel.functions, is_new, strict=True) if new))


def _with_partners(channels: list[Channel]) -> Iterator[Channel]:
    """Drop what means nothing without another attribute, such as a hue with no saturation."""
    has = _attributes(channels)
    alone = {
        a
        for a, b in (
            (Attribute.X, Attribute.Y),
            (Attribute.Y, Attribute.X),
            (Attribute.SATURATION, Attribute.HUE),
        )
        if b not in has
    }
    if Attribute.HUE in has and Attribute.SATURATION not in has and has & {Attribute.EMITTER, *RGB}:
        alone.add(Attribute.HUE)
    has_colour, has_white = bool((has - alone) & _SETS_COLOUR), Attribute.CCT_K in has
    alone |= set() if has_colour and has_white else {Attribute.CROSSFADE}
    alone |= {Attribute.TINT} if has_colour and not has_white else set()
    alone |= set() if Attribute.EFFECT in has else set(OF_AN_EFFECT)
    alone |= set() if has & {*STROBES, Attribute.STROBE_HZ} else {Attribute.FLASH_S}
    for channel in channels:
        functions = [f for f in channel.functions if f.attribute not in alone]
        if has.isdisjoint(STROBES):  # a rate with no shutter to choose the kind is a strobe
            functions = [
                f._replace(
                    attribute=Attribute.STROBE,
                    physical=(max(f.physical[0], 0.1), max(f.physical[1], 0.1)),
                )
                if f.attribute is Attribute.STROBE_HZ
                else f
                for f in functions
                if f.attribute is not Attribute.STROBE_HZ or any(f.physical)
            ]
        yield _only(channel, functions)


def _with_off_positions(channels: list[Channel]) -> Iterator[Channel]:
    """What fixtures do at 0, and profiles leave unsaid."""
    has = _attributes(channels)
    hides_colour = has & {Attribute.EMITTER, Attribute.X, *RGB} and Attribute.CROSSFADE not in has
    for channel in channels:
        functions, step = [], 256 ** (channel.slots - 1)
        for f in channel.functions:
            is_off_at_0 = f.attribute in STROBES or (
                f.attribute is Attribute.CCT_K and hides_colour
            )
            if (
                f.first == 0
                and f.attribute is Attribute.COLOUR
                and has & _SETS_COLOUR
                and not f.when
            ):
                continue  # or the faders could never be seen at a console's home values
            if f.first == 0 and is_off_at_0:
                functions += [f._replace(first=step)] * (f.last >= step)
            elif f.attribute is not Attribute.OPEN or f.first or has & _GIVES_LIGHT:
                functions.append(f)
        for when in dict.fromkeys(f.when for f in functions if f.attribute is Attribute.INTENSITY):
            if first := min(f.first for f in functions if f.when == when):
                functions.insert(
                    0, Function(0, first - 1, Attribute.INTENSITY, "", (0, 0), when=when)
                )
        yield _only(channel, functions)


def _finished(channel: Channel, slot: int) -> Channel:
    """Give it its OSC name. On a tint with no ranges, 0 is neutral."""
    if channel.attribute is Attribute.NONE or _attributes([channel]) <= {
        Attribute.OPEN,
        Attribute.NONE,
    }:
        return replace(channel, name=f"slot-{slot + 1}", functions=())
    is_shutter = channel.attribute in (Attribute.OPEN, Attribute.CLOSED, *STROBES)
    name = "strobe" if is_shutter else channel.main.target or channel.attribute.removesuffix("_k")
    tints = [f for f in channel.functions if f.attribute is Attribute.TINT and any(f.physical)]
    if (
        len(tints) == 1
        and tints[0].first <= 1
        and tints[0].last == channel.top
        and not tints[0].when
        and sum(tints[0].physical) == 0
    ):
        whole = (tints[0]._replace(first=0),)
        return replace(
            channel, name=name, functions=whole, home=(channel.top + 1) // 2, is_centred=True
        )
    return replace(channel, name=name)
