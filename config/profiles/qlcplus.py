"""A QLC+ fixture definition."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..channels import Attribute
from .described import (
    MAX_MODES,
    Budget,
    DescribedChannel,
    DescribedMode,
    Description,
    Range,
    Variant,
    rescaled,
)
from .meanings import FAST_HZ, SLOW_HZ, colour_in, emitter_called, mean_of, shutter_in

_PRESETS = {
    "IntensityMasterDimmer": Attribute.INTENSITY,
    "IntensityDimmer": Attribute.INTENSITY,
    "IntensityValue": Attribute.INTENSITY,
    "IntensityLightness": Attribute.INTENSITY,
    "IntensityHue": Attribute.HUE,
    "IntensitySaturation": Attribute.SATURATION,
    "ShutterStrobeSlowFast": Attribute.STROBE,
    "ShutterStrobeFastSlow": Attribute.STROBE,
}
_SHUTTERS = {
    "ShutterOpen": Attribute.OPEN,
    "ShutterClose": Attribute.CLOSED,
    "StrobeRandom": Attribute.RANDOM_STROBE,
    "Strobe": Attribute.STROBE,
    "Pulse": Attribute.PULSE,
    "RampUp": Attribute.RAMP_UP,
    "RampDown": Attribute.RAMP_DOWN,
}
_OF_LIGHT = "Intensity", "Colour", "Shutter", "Effect", "Maintenance", "Speed"


def describe(root: Element) -> Description:
    budget, channels = Budget(), {each.get("Name", ""): each for each in root.iterfind("Channel")}
    modes = [_mode(mode, channels, budget) for mode in root.findall("Mode")[: MAX_MODES + 1]]
    has_cells = any(len(mode.findall("Head")) > 1 for mode in root.iterfind("Mode"))
    return Description(root.findtext("Model", ""), modes, has_cells)


def _mode(mode: Element, defined: dict[str, Element], budget: Budget) -> DescribedMode:
    listed = sorted(mode.iterfind("Channel"), key=lambda each: int(each.get("Number", 0)))
    names, title = [each.text or "" for each in listed], mode.get("Name", "")
    elements = [defined.get(name, Element("Channel")) for name in names]
    budget.spend(sum(1 + len(each) for each in elements))
    heads = [
        {int(each.text or 0) for each in head.iterfind("Channel")} for head in mode.iterfind("Head")
    ]
    budget.spend(len(heads) * len(names) // 16)
    channels: list[DescribedChannel] = []
    for slot, (name, element) in enumerate(zip(names, elements, strict=True)):
        if not _is_fine(element):
            pixels = frozenset(k for k, head in enumerate(heads) if slot in head)
            channels.append(
                DescribedChannel(
                    name, [slot], pixels=pixels if len(pixels) < len(heads) else frozenset()
                )
            )
    for slot, element in enumerate(elements):
        if _is_fine(element):
            _join(slot, element, [c for c in channels if len(c.slots) == 1], elements)
    aliases = list(_aliases(elements, title))
    for channel in channels:
        size, others = (
            len(channel.slots),
            [(new, when) for old, new, when in aliases if old == channel.name],
        )
        for name, when in [*others, (channel.name, None)]:  # the first that holds is the one
            if name in defined:
                budget.spend(len(defined[name]))
                channel.variants.append(Variant(name, list(_ranges(defined[name], size)), when))
        channel.home = int.from_bytes(
            int(elements[k].get("Default", 0)) & 255 for k in channel.slots
        )
    return DescribedMode(title, len(names), channels)


def _is_fine(channel: Element) -> bool:
    return (
        channel.get("Preset", "").endswith("Fine") or channel.find("Group[@Byte='1']") is not None
    )


def _kind(channel: Element) -> tuple[str, str]:
    preset = channel.get("Preset", "").removesuffix("Fine").replace("Master", "")
    return preset or channel.findtext("Group", ""), channel.findtext("Colour", "")


def _join(
    slot: int, fine: Element, coarse: list[DescribedChannel], elements: list[Element]
) -> None:
    """Give a fine byte to the channel of its name; or else to the nearest before it of its kind."""
    stem = re.sub(r"\W|fine|lsb|16.?bit", "", fine.get("Name", "").lower())
    by_name = [
        c
        for c in coarse
        if re.sub(r"\W|coarse|msb", "", c.name.lower()) == stem
        or re.sub(r"\W", "", c.name.lower()) == stem
    ]
    by_kind = [
        c for c in coarse if c.slots[0] < slot and _kind(elements[c.slots[0]]) == _kind(fine)
    ]
    if owners := by_name[:1] or by_kind[-1:]:
        owners[0].slots.append(slot)


def _aliases(elements: list[Element], mode: str) -> Iterator[tuple[str, str, tuple[int, int, int]]]:
    for slot, element in enumerate(elements):
        for capability in element.iterfind("Capability"):
            for alias in capability.iterfind("Alias"):
                if alias.get("Mode") == mode:
                    yield (
                        alias.get("Channel", ""),
                        alias.get("With", ""),
                        (slot, *_span(capability, 1)),
                    )


def _span(capability: Element, size: int) -> tuple[int, int]:
    return rescaled(int(capability.get("Min", 0)), int(capability.get("Max", 255)), 1, size)


def _ranges(channel: Element, size: int) -> Iterator[Range]:
    preset, group = channel.get("Preset", ""), channel.findtext("Group", "")
    whole, capabilities = Range(0, 256**size - 1), channel.findall("Capability")
    colour = preset.removeprefix("Intensity") if preset else channel.findtext("Colour", "")
    if emitter := emitter_called(colour) if group in ("", "Intensity") else "":
        yield whole._replace(attribute=Attribute.EMITTER, value=emitter)
    elif preset in _PRESETS:
        hz = (FAST_HZ, SLOW_HZ) if preset.endswith("FastSlow") else None
        yield whole._replace(attribute=_PRESETS[preset], physical=hz)
    elif group in _OF_LIGHT or preset.startswith("Color"):
        for capability in capabilities:
            bare = Range(*_span(capability, size), words=capability.text or "")
            yield _typed(bare, capability, group, is_alone=len(capabilities) == 1)
        if not capabilities:
            yield whole._replace(attribute=Attribute.INTENSITY if group == "Intensity" else None)


def _typed(bare: Range, capability: Element, group: str, *, is_alone: bool) -> Range:
    preset, (first, second) = capability.get("Preset", ""), map(capability.get, ("Res1", "Res2"))
    if attribute := next((a for start, a in _SHUTTERS.items() if preset.startswith(start)), None):
        hz = shutter_in(bare).physical
        if "Freq" in preset and first and re.fullmatch(r"[\d.]{1,9}", first):
            hz = float(first), float(second or first)
        elif preset.endswith("FastToSlow"):
            hz = hz or (FAST_HZ, SLOW_HZ)
        return bare._replace(attribute=attribute, physical=hz)
    if (
        preset in ("ColorMacro", "ColorDoubleMacro")
        and group == "Colour"
        and not re.search(r"\d{4} ?K", bare.words)
    ):
        return bare._replace(
            attribute=Attribute.COLOUR, value=mean_of([first, *filter(None, [second])])
        )
    if group == "Intensity" and is_alone:
        return bare._replace(attribute=Attribute.INTENSITY)
    if group in ("Shutter", "Intensity"):
        return shutter_in(bare)
    return colour_in(bare) if group == "Colour" else bare
