"""A GDTF fixture type's description.xml."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ..channels import RGB, Attribute
from .described import (
    MAX_BYTES_IN_A_CHANNEL,
    MAX_MODES,
    Budget,
    DescribedChannel,
    DescribedMode,
    Description,
    Range,
    TooLarge,
    Variant,
)
from .meanings import emitter_called, hex_of

_EMITTERS = {"R": "red", "G": "green", "B": "blue", "W": "white", "WW": "warm", "CW": "cool"}
_EMITTERS |= {"RY": "amber", "GY": "lime", "BM": "indigo", "C": "cyan", "M": "magenta"}
_EMITTERS |= {"Y": "yellow", "UV": "uv"}
_ATTRIBUTES = {
    "Dimmer": Attribute.INTENSITY,
    "HSB_Brightness": Attribute.INTENSITY,
    "CIE_Brightness": Attribute.INTENSITY,
    "HSB_Hue": Attribute.HUE,
    "HSB_Saturation": Attribute.SATURATION,
    "CIE_X": Attribute.X,
    "CIE_Y": Attribute.Y,
    "Tint": Attribute.TINT,
    "ColorRGB_Red": Attribute.RED,
    "ColorRGB_Green": Attribute.GREEN,
    "ColorRGB_Blue": Attribute.BLUE,
    "ShutterStrobe": Attribute.STROBE,
    "ShutterStrobeRandom": Attribute.RANDOM_STROBE,
    "ShutterStrobeRandomPulse": Attribute.PULSE,
    "ShutterStrobePulse": Attribute.PULSE,
    "ShutterStrobePulseOpen": Attribute.RAMP_UP,
    "ShutterStrobePulseClose": Attribute.RAMP_DOWN,
    "StrobeModeStrobe": Attribute.STROBE,
    "StrobeModeRandom": Attribute.RANDOM_STROBE,
    "StrobeModePulse": Attribute.PULSE,
    "StrobeFrequency": Attribute.STROBE_HZ,
    "StrobeRate": Attribute.STROBE_HZ,
    "StrobeDuration": Attribute.FLASH_S,
}
_SUBTRACTIVE = {"ColorSub_C": "red", "ColorSub_M": "green", "ColorSub_Y": "blue"}
_SHARES = Attribute.INTENSITY, Attribute.SATURATION, Attribute.TINT, *RGB
_MAX_NESTING = 64


class _Instance(NamedTuple):
    """One place in the fixture where a geometry is used."""

    beams: frozenset[int]
    breaks: list[Element]
    """Those of the reference that puts it there, if one does."""


def describe(root: Element) -> Description:
    fixture, budget = root.find("FixtureType"), Budget()
    if fixture is None:
        raise ValueError("it has no FixtureType")
    listed = fixture.findall("DMXModes/DMXMode")[: MAX_MODES + 1]
    modes = [_Mode(fixture, mode, budget) for mode in listed]
    described = [mode.describe() for mode in modes]
    return Description(fixture.get("Name", ""), described, any(mode.beams > 1 for mode in modes))


class _Mode:
    def __init__(self, fixture: Element, mode: Element, budget: Budget) -> None:
        self._fixture, self._mode, self._budget = fixture, mode, budget
        self._tops = {each.get("Name"): each for each in fixture.iterfind("Geometries/*")}
        budget.spend(len(self._tops))
        self._instances: dict[str | None, list[_Instance]] = {}
        self.beams = 0
        if (top := self._tops.get(mode.get("Geometry"))) is not None:
            self._walk(top, [], 0)

    def _walk(self, geometry: Element, breaks: list[Element], depth: int) -> None:
        """Number the beams, and note which of them each geometry holds."""
        self._budget.spend(1)
        if depth > _MAX_NESTING:
            raise TooLarge("its geometries refer to each other in a circle, or too deeply")
        before, self.beams = self.beams, self.beams + (geometry.tag == "Beam")
        if geometry.tag != "GeometryReference":
            for child in geometry:
                self._walk(child, breaks, depth + 1)
        elif (target := self._tops.get(geometry.get("Geometry"))) is not None:
            self._walk(target, geometry.findall("Break"), depth + 1)
        own = _Instance(frozenset(range(before, self.beams)), breaks)
        self._instances.setdefault(geometry.get("Name"), []).append(own)

    def describe(self) -> DescribedMode:
        placed = [
            each
            for channel in self._mode.iterfind("DMXChannels/DMXChannel")
            for each in self._placed(channel)
        ]
        # A fixture with several breaks gets them one after another.
        ends: dict[int, int] = {}
        for _, _, dmx_break, offsets in placed:
            ends[dmx_break] = max(ends.get(dmx_break, 0), *offsets)
        starts = {n: sum(end for other, end in ends.items() if other < n) for n in list(ends)[:64]}
        channels, masters = [], dict[tuple[str, int], int]()
        for element, instance, dmx_break, offsets in placed:
            slots = [starts[dmx_break] + offset - 1 for offset in offsets]
            pixels = instance.beams if len(instance.beams) < self.beams else frozenset()
            channels.append(DescribedChannel(_attribute_of(element), slots, pixels=pixels))
            name = f"{element.get('Geometry')}_{channels[-1].name}"
            masters[name, id(instance.breaks)] = slots[0]  # for a channel of the same instance
            masters.setdefault((name, 0), slots[0])
        for channel, (element, instance, _, _) in zip(channels, placed, strict=True):
            for function, first, last in _functions(element, len(channel.slots)):
                self._budget.spend(1 + len(function))
                when, name = None, function.get("ModeMaster", "").partition(".")[0]
                if (
                    slot := masters.get((name, id(instance.breaks)), masters.get((name, 0)))
                ) is not None:
                    when = slot, _dmx(function.get("ModeFrom"), 1), _dmx(function.get("ModeTo"), 1)
                ranges = list(self._ranges(function, first, last, len(channel.slots)))
                if channel.variants and channel.variants[-1].when == when:
                    channel.variants[-1].ranges.extend(ranges)
                else:
                    channel.variants.append(
                        Variant(_spaced(function.get("Attribute", channel.name)), ranges, when)
                    )
                if (
                    first
                    <= (
                        home := _dmx(
                            function.get("Default", element.get("Default")), len(channel.slots)
                        )
                    )
                    <= last
                ):
                    is_initial = element.get("InitialFunction", "").endswith(
                        f".{function.get('Name')}"
                    )
                    channel.home = home if is_initial or not first else channel.home
            channel.name = _spaced(channel.name)
        return DescribedMode(self._mode.get("Name", ""), sum(ends.values()), channels)

    def _placed(self, channel: Element) -> Iterator[tuple[Element, _Instance, int, list[int]]]:
        """Each use of a channel, with its break and its slots. A virtual channel has none."""
        offsets = [int(n) for n in re.findall(r"\d{1,5}", channel.get("Offset", ""))][
            :MAX_BYTES_IN_A_CHANNEL
        ]
        stated = channel.get("DMXBreak", "1")
        for instance in (
            self._instances.get(channel.get("Geometry"), [_Instance(frozenset(), [])])
            if offsets
            else ()
        ):
            self._budget.spend(1 + len(instance.breaks))
            own = [b for b in instance.breaks if b.get("DMXBreak", "1") == stated]
            own = instance.breaks[-1:] if stated == "Overwrite" else own[:1]
            number = own[0].get("DMXBreak", "1") if own else stated.replace("Overwrite", "1")
            shift = int(own[0].get("DMXOffset", "1").rpartition(".")[2]) - 1 if own else 0
            yield channel, instance, int(number), [offset + shift for offset in offsets]

    def _ranges(self, function: Element, first: int, last: int, size: int) -> Iterator[Range]:
        name = re.sub(r"\d+", "", function.get("Attribute", "NoFeature"))
        ends = float(function.get("PhysicalFrom", 0)), float(function.get("PhysicalTo", 1))
        whole = Range(first, last, words=function.get("Name", ""))
        is_stated = ends != (0, 1)
        if name.startswith("ColorAdd_") or name in _SUBTRACTIVE:
            emitter = _SUBTRACTIVE.get(name) or _EMITTERS.get(name[9:], emitter_called(name[9:]))
            yield whole._replace(
                attribute=Attribute.EMITTER,
                value=emitter,
                physical=(1, 0) if name in _SUBTRACTIVE else None,
            )
        elif name in ("CTO", "CTC", "CTB") and min(ends) >= 1000:
            yield whole._replace(attribute=Attribute.CCT_K, physical=ends)
        elif attribute := _ATTRIBUTES.get(name):
            scale = 360 if attribute is Attribute.HUE else 100 if attribute in _SHARES else 1
            scale = scale if max(map(abs, ends)) > 1 else 1
            yield whole._replace(
                attribute=attribute,
                physical=(ends[0] / scale, ends[1] / scale)
                if is_stated or attribute is Attribute.INTENSITY
                else None,
            )
        elif name in ("Shutter", "StrobeModeShutter"):
            for part, each in _sets(function, whole, size):
                is_closed = re.search(r"(?i)clos", part.words) or (
                    not re.search(r"(?i)open", part.words)
                    and float(each.get("PhysicalTo", ends[1])) == 0
                )
                yield part._replace(attribute=Attribute.CLOSED if is_closed else Attribute.OPEN)
        elif name in ("Color", "ColorMacro") and (wheel := function.get("Wheel")):
            wheels = (
                each for each in self._fixture.iterfind("Wheels/Wheel") if each.get("Name") == wheel
            )
            colours = [
                slot.get("Color", "0.3127,0.329,100")
                for each in wheels
                for slot in each.iterfind("Slot")
            ]
            self._budget.spend(len(colours))
            for part, each in _sets(function, whole, size):
                if 0 < (index := int(each.get("WheelSlotIndex", 0))) <= len(
                    colours
                ) and not re.search(r"(?i)open|no ?f|off", part.words):
                    x, y = map(float, colours[index - 1].split(",")[:2])
                    yield part._replace(attribute=Attribute.COLOUR, value=hex_of(x, y))
        elif name != "NoFeature":
            parts = [part for part, _ in _sets(function, whole, size)]
            yield from parts if name == "Effects" else [whole]


def _attribute_of(channel: Element) -> str:
    return next((each.get("Attribute", "") for each in channel.iterfind("LogicalChannel")), "")


def _spaced(name: str) -> str:
    """An attribute's name as words, less the number that GDTF gives each of a kind."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_|\d+", " ", name).strip()


def _dmx(text: str | None, size: int) -> int:
    """A value such as "128/1", in so many bytes. Its bytes are repeated, unless it ends in s."""
    if not (match := re.fullmatch(r"(\d{1,10})/([1-4])(s?)", text or "")):
        return 0
    own = (int(match[1]) % 256 ** int(match[2])).to_bytes(int(match[2]))
    return int.from_bytes((own + bytes(4) if match[3] else own * 4)[:size])


def _functions(channel: Element, size: int) -> Iterator[tuple[Element, int, int]]:
    """Each with its first and last value. It ends where the next of the same mode master begins."""
    functions = channel.findall("LogicalChannel/ChannelFunction")
    firsts = [_dmx(each.get("DMXFrom"), size) for each in functions]
    for function, first, after in zip(functions, firsts, [*firsts[1:], 0], strict=False):
        yield function, first, (after if after > first else 256**size) - 1


def _sets(function: Element, whole: Range, size: int) -> Iterator[tuple[Range, Element]]:
    """A function's named parts; or all of it, if it has none."""
    sets = function.findall("ChannelSet") or [function]
    firsts = [max(_dmx(each.get("DMXFrom"), size), whole.first) for each in sets]
    for each, first, after in zip(sets, firsts, [*firsts[1:], whole.last + 1], strict=True):
        yield Range(first, min(after - 1, whole.last), words=each.get("Name") or whole.words), each
