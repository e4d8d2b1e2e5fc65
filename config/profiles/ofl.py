"""An Open Fixture Library definition."""

import json
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

from ..channels import Attribute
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
    rescaled,
)
from .meanings import FAST_HZ, SLOW_HZ, emitter_called, mean_of

_MAX_PIXELS = 4096
_SHUTTERS = {
    "Open": Attribute.OPEN,
    "Closed": Attribute.CLOSED,
    "Pulse": Attribute.PULSE,
    "RampUpDown": Attribute.PULSE,
    "RampUp": Attribute.RAMP_UP,
    "RampDown": Attribute.RAMP_DOWN,
    "Lightning": Attribute.RANDOM_STROBE,
    "Spikes": Attribute.RANDOM_STROBE,
}
_BY_WORDS = "Generic", "Maintenance", "Effect", "EffectSpeed", "EffectParameter"
# For each quantity: what its keywords and units stand for, and the ends of its scale in per cent.
_SCALES: dict[str, tuple[dict[str, float], tuple[float, float]]] = {
    "brightness": ({"off": 0, "dark": 0.01, "bright": 1}, (0, 1)),
    "speed": ({"stop": 0, "slow": SLOW_HZ, "fast": FAST_HZ, "Hz": 1, "bpm": 1 / 60}, (0, FAST_HZ)),
    "duration": ({"instant": 0, "short": 0.01, "long": 0.5, "s": 1, "ms": 0.001}, (0, 0.5)),
    "colorTemperature": ({"warm": 2700, "CTO": 2700, "cold": 6500, "CTB": 6500, "K": 1}, (0, 0)),
}

_Json = dict[str, Any]
_Place = tuple[int, int, int]


def describe(text: str) -> Description:
    fixture, budget = json.loads(text), Budget()
    if "redirectTo" in fixture:
        raise ValueError("it only points to another of the library's files")
    matrix = _Matrix(fixture.get("matrix", {}))
    channels = {
        name: (each, frozenset[int]())
        for name, each in fixture.get("availableChannels", {}).items()
    }
    for name, template in fixture.get("templateChannels", {}).items():
        budget.spend(len(matrix.keys) * (1 + len(text := json.dumps(template)) // 2000))
        for key, pixels in matrix.keys.items():
            own = template
            if "$pixelKey" in text:
                own = json.loads(text.replace("$pixelKey", json.dumps(key)[1:-1]))
            channels.setdefault(name.replace("$pixelKey", key), (own, pixels))
    modes = _Modes(channels, matrix, budget)
    described = [modes.describe(mode) for mode in fixture["modes"][: MAX_MODES + 1]]
    return Description(str(fixture.get("name", "")), described, len(matrix.places) > 1)


class _Matrix:
    def __init__(self, matrix: _Json) -> None:
        self.places: dict[str, _Place] = {}
        """Each pixel's x, y and z, from 1, row by row."""
        if "pixelCount" in matrix:
            width, height, depth = counts = [max(int(n), 1) for n in matrix["pixelCount"]]
            if width * height * depth > _MAX_PIXELS:
                raise TooLarge(f"it has more pixels than the limit of {_MAX_PIXELS}")
            for z, y, x in product(*(range(1, n + 1) for n in (depth, height, width))):
                used = [str(at) for at, count in zip((x, y, z), counts, strict=True) if count > 1]
                self.places[f"({', '.join(used)})" if used[1:] else "".join(used) or "1"] = x, y, z
        for z, plane in enumerate(matrix.get("pixelKeys", ()), 1):
            for y, row in enumerate(plane, 1):
                self.places |= {key: (x, y, z) for x, key in enumerate(row, 1) if key is not None}
        self.groups: _Json = matrix.get("pixelGroups", {})
        if len(self.places) * (1 + len(self.groups)) > 16 * _MAX_PIXELS:
            raise TooLarge("it has too many pixels and groups")
        members = {key: [key] for key in self.places}
        members |= {key: self._members(group) for key, group in self.groups.items()}
        order = {key: k for k, key in enumerate(self.places)}
        self.keys = {
            key: frozenset(order[m] for m in own if len(own) < len(order))
            for key, own in members.items()
        }
        """The pixels of each pixel's key and each group's; none for all."""

    def repeated(self, order: str | list[str]) -> list[str]:
        if not isinstance(order, str):
            return order
        if order == "eachPixelGroup":
            return list(self.groups)
        if order == "eachPixelABC":
            return sorted(self.places, key=lambda key: re.sub(r"\d+", lambda n: n[0].zfill(9), key))
        axes = ["XYZ".index(axis) for axis in reversed(order.removeprefix("eachPixel"))]
        return sorted(self.places, key=lambda key: [self.places[key][axis] for axis in axes])

    def _members(self, group: Any) -> list[str]:
        if isinstance(group, list):
            return group
        rules = {} if group == "all" else group
        return [
            key
            for key, place in self.places.items()
            if all(
                _holds(rule, at)
                for axis, at in zip("xyz", place, strict=True)
                for rule in rules.get(axis, ())
            )
            and all(_fits(pattern, key) for pattern in rules.get("name", ()))
        ]


def _holds(rule: str, at: int) -> bool:
    rule = {"even": "2n", "odd": "2n+1"}.get(rule, rule)
    if step := re.fullmatch(r"(\d+)n(?:\+(\d+))?", rule):
        return at % int(step[1]) == int(step[2] or 0) % int(step[1])
    number = int(rule.lstrip("<>="))
    return at == number or (at < number and rule[0] == "<") or (at > number and rule[0] == ">")


def _fits(pattern: str, key: str) -> bool:
    """The pattern is a stranger's regular expression, so one that could run for ever is refused."""
    if (
        len(pattern) > 60
        or len(re.findall(r"[*+?{]", pattern)) > 3
        or re.search(r"\)[*+{]", pattern)
    ):
        raise TooLarge("a pixel group's pattern is too intricate")
    return bool(re.search(pattern, key[:32]))


class _Modes:
    def __init__(
        self, channels: dict[str, tuple[_Json, frozenset[int]]], matrix: _Matrix, budget: Budget
    ) -> None:
        self._channels, self._matrix, self._budget = channels, matrix, budget
        self._fine: dict[str, tuple[str, int]] = {}
        self._switched: dict[str, str] = {}  # each alias's master
        for name, (channel, _) in channels.items():
            for byte, alias in enumerate(channel.get("fineChannelAliases", ()), 1):
                self._fine[alias] = name, byte
            self._switched |= dict.fromkeys(
                _capabilities(channel)[0].get("switchChannels", ()), name
            )

    def describe(self, mode: _Json) -> DescribedMode:
        keys = list(self._keys(mode["channels"]))
        slots = {key: slot for slot, key in enumerate(keys)}
        meant = [self._meant(key, slots) for key in keys]
        found: dict[str, DescribedChannel] = {}
        channels = []
        for slot, (key, choices) in enumerate(zip(keys, meant, strict=True)):
            if key and (coarse := [name for name, _ in choices if name in self._channels]):
                channels.append(DescribedChannel(key, [slot], pixels=self._channels[coarse[0]][1]))
                found |= dict.fromkeys(coarse, channels[-1])
        for byte in range(1, MAX_BYTES_IN_A_CHANNEL):
            for slot, choices in enumerate(meant):
                is_fine = choices and not any(name in self._channels for name, _ in choices)
                owners = (self._fine[name] for name, _ in choices if is_fine and name in self._fine)
                owner = next(
                    (found[name] for name, n in owners if n == byte and name in found), None
                )
                if owner and len(owner.slots) == byte:
                    owner.slots.append(slot)
        for channel in channels:
            for name, when in meant[channel.slots[0]]:
                if name in self._channels:
                    own = self._channels[name][0]
                    ranges = list(_ranges(own, len(channel.slots)))
                    self._budget.spend(len(ranges))
                    channel.variants.append(Variant(own.get("name", name), ranges, when))
                    channel.home = _home(own, len(channel.slots))
        return DescribedMode(str(mode["name"]), len(keys), channels)

    def _keys(self, listed: list[Any]) -> Iterator[str | None]:
        for item in listed:
            if not isinstance(item, dict):
                self._budget.spend(1)
                yield item
                continue
            pixels, names = self._matrix.repeated(item["repeatFor"]), item["templateChannels"]
            self._budget.spend(len(pixels) * len(names))
            pairs = product(pixels, names)
            is_per_channel = item.get("channelOrder") == "perChannel"
            for pixel, name in [(p, n) for n in names for p in pixels] if is_per_channel else pairs:
                yield name and name.replace("$pixelKey", pixel)

    def _meant(
        self, key: str | None, slots: dict[str | None, int]
    ) -> list[tuple[str, tuple[int, int, int] | None]]:
        """The channels that a slot can be, and when it is each."""
        if key not in self._switched:
            return [(key, None)] if key else []
        master, found = self._switched[key], list[tuple[str, tuple[int, int, int] | None]]()
        channel = self._channels[master][0]
        self._budget.spend(len(_capabilities(channel)))
        for capability in _capabilities(channel) if master in slots else ():
            first, last = _span(capability, channel, 1)
            name = capability["switchChannels"][key]
            if (
                found
                and found[-1][0] == name
                and (before := found[-1][1])
                and before[2] + 1 == first
            ):
                first = found.pop()[1][1]  # type: ignore[index]
            found.append((name, (slots[master], first, last)))
        return found


def _capabilities(channel: _Json) -> list[_Json]:
    return list(channel.get("capabilities") or [channel["capability"]])


def _bytes_of(channel: _Json) -> int:
    """In how many bytes its values are written."""
    stated = int(channel.get("dmxValueResolution", "0bit").removesuffix("bit")) // 8
    return min(stated or 1 + len(channel.get("fineChannelAliases", ())), 8)


def _span(capability: _Json, channel: _Json, size: int) -> tuple[int, int]:
    if "dmxRange" not in capability:
        return 0, 256**size - 1
    first, last = map(int, capability["dmxRange"])
    return rescaled(first, last, _bytes_of(channel), size)


def _home(channel: _Json, size: int) -> int:
    value = channel.get("defaultValue", 0)
    share = (
        float(value[:-1]) / 100
        if isinstance(value, str)
        else value / (256 ** _bytes_of(channel) - 1)
    )
    return round(float(share * (256**size - 1)))


def _ranges(channel: _Json, size: int) -> Iterator[Range]:
    for capability in _capabilities(channel):
        said = (
            capability.get(key)
            for key in ("effectName", "comment", "parameter", "parameterStart", "parameterEnd")
        )
        words = " ".join(str(part) for part in said if part is not None)
        yield _typed(Range(*_span(capability, channel, size), words=words), capability)


def _typed(bare: Range, capability: _Json) -> Range:
    kind, colours = capability["type"], capability.get("colors", ())
    if kind in ("Intensity", "ColorIntensity"):
        emitter = emitter_called(capability.get("color", ""))
        attribute = Attribute.EMITTER if kind == "ColorIntensity" else Attribute.INTENSITY
        return bare._replace(
            attribute=attribute, physical=_physical(capability, "brightness"), value=emitter
        )
    if kind == "ShutterStrobe" and not capability.get("soundControlled"):
        attribute = _SHUTTERS.get(capability["shutterEffect"], Attribute.STROBE)
        is_random = attribute is Attribute.STROBE and capability.get("randomTiming")
        attribute = Attribute.RANDOM_STROBE if is_random else attribute
        flash_s = _physical(capability, "duration") or (0, 0)
        return bare._replace(
            attribute=attribute, physical=_physical(capability, "speed"), value=flash_s[0]
        )
    if kind in ("StrobeSpeed", "StrobeDuration"):
        attribute = Attribute.STROBE_HZ if kind == "StrobeSpeed" else Attribute.FLASH_S
        return bare._replace(attribute=attribute, physical=_physical(capability, kind[6:].lower()))
    kelvins = _physical(capability, "colorTemperature")
    if kelvins and min(kelvins) > 0 and kind in ("ColorTemperature", "ColorPreset"):
        attribute = Attribute.CCT_K if kind == "ColorTemperature" else Attribute.COLOUR
        return bare._replace(attribute=attribute, physical=kelvins, value=kelvins[0])
    if kind == "ColorPreset" and len(colours) == 1:
        return bare._replace(attribute=Attribute.COLOUR, value=mean_of(colours))
    if (
        kind == "ColorPreset"
        and (ends := [capability.get(f"colors{end}") for end in ("Start", "End")])[0]
    ):
        names = {"#ff00ff": "magenta", "#00ff00": "green", "#ffffff": "neutral"}  # a tint, perhaps
        return bare._replace(words=" to ".join(names.get(str(end[0]), "") for end in ends if end))
    return bare if kind in _BY_WORDS else bare._replace(attribute=Attribute.NONE)


def _physical(capability: _Json, name: str) -> tuple[float, float] | None:
    """A quantity at the start of a range, and at its end."""
    (known, (low, high)), ends = _SCALES[name], []
    for end in ("Start", "End"):
        text = str(capability.get(name, capability.get(name + end, "")))
        if match := re.fullmatch(r"(\d{1,6}(?:\.\d{1,6})?)(%|\w+)", text):
            number, unit = float(match[1]), match[2]
            ends += (
                [low + (high - low) * number / 100]
                if unit == "%"
                else [number * known[unit]]
                if unit in known
                else []
            )
        elif text in known:
            ends.append(known[text])
    return (ends[0], ends[1]) if len(ends) == 2 else None
