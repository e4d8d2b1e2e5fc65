"""What one channel means, from its type, its name and its comments. Where that is unsure, nothing.

The rules are general: none names a maker or a fixture.
"""

import re
from collections.abc import Iterable, Iterator

from ..channels import EFFECTS, RGB, STROBES, XY_FULL_SCALE, Attribute, Function
from .described import Range, Variant

SLOW_HZ, FAST_HZ = 1.0, 25.0
"""For a strobe that says only slow and fast."""
LIMITS: dict[Attribute, tuple[float, float]] = {
    Attribute.CCT_K: (1000, 15_000),
    Attribute.TINT: (-1, 1),
    Attribute.FLASH_S: (0.002, 2),
    Attribute.SEED: (0, 255),
    Attribute.STROBE_HZ: (0, 50),
} | dict.fromkeys(STROBES, (0.1, 50))
"""What a physical value is held to; for any other attribute, 0 to 1."""

_EMITTERS = {
    "warm": r"warm ?white|\bww\b",
    "cool": r"(cold|cool) ?white|\bcw\b",
    "uv": r"\buv\b|ultra ?violet",
} | {
    name: rf"\b{name}(?![a-z])"
    for name in (
        "red",
        "green",
        "blue",
        "white",
        "amber",
        "lime",
        "indigo",
        "cyan",
        "magenta",
        "yellow",
    )
}
_COLOURS = {
    "red": "#ff0000",
    "green": "#00ff00",
    "blue": "#0000ff",
    "white": "#ffffff",
    "yellow": "#ffff00",
    "cyan": "#00ffff",
    "magenta": "#ff00ff",
    "amber": "#ffbf00",
    "orange": "#ff8000",
    "purple": "#a000ff",
    "pink": "#ff80c0",
}
_NOT_THE_BEAM = re.compile(
    r"gel|laser|derby|effect colou?r|\bfx\b|background|program|macro|auto"
    r"|strobe (hue|sat|int|red|gr|bl|wh)"
    r"|fog|smoke|haze|\bfan\b|speed|time|delay|curve|select|shift|sound|\bmic\b"
)
"""Words that make a dimmer, a colour or a hue belong to something else than the main light."""
_BY_NAME = {
    Attribute.TINT: r"\btint\b|green.{0,3}magenta|magenta.{0,3}green|minus.{0,3}green"
    r"|\bg/m\b|green.?(shift|corr|offset)|[+-] ?/ ?[+-] ?green",
    Attribute.CROSSFADE: r"cross.?fade|x.?fade|(cct|white).{1,6}(rgb|hsi)",
    Attribute.HUE: r"\bhue\b",
    Attribute.SATURATION: r"\bsat(uration)?\b",
    Attribute.X: r"^x\W*\d*$|(cie|colou?r ?space|chromaticity)\W*x\b|\bx.coord",
    Attribute.Y: r"^y\W*\d*$|(cie|colou?r ?space|chromaticity)\W*y\b|\by.coord",
    Attribute.CCT_K: r"\bc[ct][tco]\b|colou?r ?(temp|point)|kelvin",
    Attribute.INTENSITY: r"^(value|brightness|(master )?(dimmer|intensity))\W*\d*$",
}
_OF_EFFECTS = {Attribute.RATE: "rate|speed", Attribute.DEPTH: "depth", Attribute.SEED: "seed"}
_EFFECT_WORDS = dict(
    zip(
        EFFECTS,
        (
            r"fire|flame",
            "candle",
            r"tv|television",
            "lightning",
            "paparazzi",
            r"police|cop car",
            r"(faulty|defective|broken|bad) bulb",
            r"colou?r cycle",
        ),
        strict=True,
    )
)
_SHUTTER_WORDS = {
    Attribute.OPEN: r"no (strob|function)|strob\w* off|\bopen\b|^(full )?on$",
    Attribute.NONE: r"sound|music|audio|reset|lamp",
    Attribute.RAMP_UP: r"ramp.?up|opening pulse",
    Attribute.RAMP_DOWN: r"ramp.?down|closing pulse",
    Attribute.PULSE: r"puls",
    Attribute.RANDOM_STROBE: r"random",
    Attribute.STROBE: r"strob|flash|slow.*fast|fast.*slow|hz",
    Attribute.CLOSED: r"clos(ed?)\b|black.?out",
    Attribute.INTENSITY: r"dimm|intensity|brightness|\b0 ?%?\W+(to )?100 ?%",
}
_COLOURED = Attribute.EMITTER, Attribute.COLOUR
_OF_THE_BEAM = Attribute.INTENSITY, Attribute.EMITTER, Attribute.HUE, Attribute.SATURATION
_NUMBER = r"[-+]?\d{1,6}(?:\.\d{1,6})?"
_SRGB_OF_XYZ = (3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.204, 1.057)


def emitter_called(words: str) -> str:
    return next((name for name, said in _EMITTERS.items() if re.search(said, words.lower())), "")


def mean_of(colours: Iterable[str | None]) -> str:
    """One "#rrggbb" for several; "" if any is not such."""
    listed = [str(colour).lower() for colour in colours]
    if not all(re.fullmatch("#[0-9a-f]{6}", colour) for colour in listed):
        return ""
    parts = zip(*(bytes.fromhex(colour[1:]) for colour in listed), strict=True)
    return "#" + bytes(sum(part) // len(listed) for part in parts).hex()


def hex_of(x: float, y: float) -> str:
    rgb = [max(a * x + b * y + c * (1 - x - y), 0) for a, b, c in _SRGB_OF_XYZ]
    return "#" + bytes(round(255 * (part / (max(rgb) or 1)) ** (1 / 2.2)) for part in rgb).hex()


def shutter_in(bare: Range) -> Range:
    """A range of a shutter or a dimmer that has only words."""
    words = _plain(bare.words)
    found = next((a for a, said in _SHUTTER_WORDS.items() if re.search(said, words)), None)
    numbers = re.findall(
        r"(\d{1,3}(?:\.\d{1,3})?)(?= ?(?:hz|(?:-|to|\.\.\.) ?[\d.]{1,7} ?hz))", words
    )
    ends = (float(numbers[0]), float(numbers[-1])) if numbers else None
    if re.search(r"fast.*slow", words) and not ends:
        ends = FAST_HZ, SLOW_HZ
    if found is Attribute.INTENSITY:
        ends = (1, 0) if re.search(r"100 ?%?\W+(to )?0\b", words) else None
    return bare._replace(attribute=found, physical=ends)


def colour_in(bare: Range) -> Range:
    """A range of a colour channel that has only words. They count if they name a colour."""
    name = re.sub(r"\b(colou?r|open|static)\b|\W", "", _plain(bare.words))
    return (
        bare._replace(attribute=Attribute.COLOUR, value=_COLOURS[name])
        if name in _COLOURS
        else bare
    )


def functions_of(variant: Variant, top: int) -> list[Function]:
    """What a channel's ranges do. `top` is its highest value."""
    name = _plain(variant.name)
    ranges = [
        r._replace(first=max(r.first, 0), last=min(r.last, top), words=_plain(r.words))
        for r in variant.ranges
    ]
    ranges = [each for each in ranges if each.first <= each.last]
    is_aside = bool(_NOT_THE_BEAM.search(name))
    named = (
        None
        if is_aside
        else next((a for a, said in _BY_NAME.items() if re.search(said, name)), None)
    )
    if any(each.attribute in (Attribute.EMITTER, Attribute.TINT) for each in ranges):
        named = None
    if re.match("effects? ", name) and len(ranges) == 1:
        named = next((a for a, said in _OF_EFFECTS.items() if re.search(said, name)), named)
    meant = (
        _tints(ranges)
        if named is Attribute.TINT
        else (_read(r, named, name, len(ranges) == 1) for r in ranges)
    )
    found = []
    for first, last, attribute, words, physical, value in meant:
        if attribute in (None, Attribute.NONE) or (attribute in _COLOURED and not value):
            continue
        assert attribute
        if (
            is_aside
            and attribute in _OF_THE_BEAM
            and not (attribute is Attribute.INTENSITY and len(ranges) > 1)
        ):
            continue
        low, high = LIMITS.get(attribute, (0, 1))
        ends = [
            min(max(end, low), high) if end == end else low
            for end in physical or _usual(attribute, first == last)
        ]
        target, value = (str(value), 0) if attribute is Attribute.EMITTER else ("", value or 0)
        found.append(
            Function(
                first, last, attribute, words[:32], (ends[0], ends[1]), target, value, variant.when
            )
        )
    return found


def _usual(attribute: Attribute, is_one_value: bool) -> tuple[float, float]:
    if attribute in (*STROBES, Attribute.STROBE_HZ):
        return (
            (0.25, 4)
            if attribute in STROBES[2:]
            else (10, 10)
            if is_one_value
            else (SLOW_HZ, FAST_HZ)
        )
    usual = {
        Attribute.X: (0, XY_FULL_SCALE),
        Attribute.Y: (0, XY_FULL_SCALE),
        Attribute.FLASH_S: (0.01, 0.5),
    }
    return usual.get(attribute) or LIMITS.get(attribute, (0, 1))


def _plain(text: str) -> str:
    return " ".join(
        text[:200].lower().replace("…", "...").replace("−", "-").replace("–", "-").split()
    )


def _read(each: Range, named: Attribute | None, name: str, is_alone: bool) -> Range:
    """One range, of a channel whose name may say more than its type."""
    words = each.words
    if each.attribute is Attribute.EMITTER:
        if each.value in RGB and re.search(r"rec\.? ?(709|2020)|srgb|e1\.54", words):
            return each._replace(attribute=Attribute(str(each.value)), value=0)
        is_finer = each.value == "white" and emitter_called(name) in ("warm", "cool")
        return each._replace(value=emitter_called(name)) if is_finer else each
    if (
        each.attribute is Attribute.INTENSITY
        and is_alone
        and not named
        and (emitter := emitter_called(name))
    ):
        return each._replace(attribute=Attribute.EMITTER, value=emitter)
    if each.attribute not in (None, Attribute.INTENSITY) or named in (None, Attribute.INTENSITY):
        if each.attribute is None and re.fullmatch(r"(shutter\W*)?strob\w*( \d+)?", name):
            return shutter_in(each._replace(words=words or "strobe" * is_alone))
        if re.search("dimm|curve", name):  # whose "TV" is a dimming curve
            words = ""
        effects = (
            effect for effect, said in _EFFECT_WORDS.items() if re.search(rf"\b({said})\b", words)
        )
        if each.attribute is None and not is_alone and (effect := next(effects, None)):
            return each._replace(attribute=Attribute.EFFECT, value=effect)
        if (
            each.attribute is None
            and not is_alone
            and (kelvins := _kelvins(words))
            and "colo" in name
        ):
            return each._replace(attribute=Attribute.COLOUR, value=kelvins[0])
        return (
            each._replace(attribute=named, physical=None)
            if is_alone and not each.attribute
            else each
        )
    assert named
    numbers = [float(n.lstrip("-")) for n in re.findall(_NUMBER, words)][:2]
    if named is Attribute.CCT_K:
        warmth = [
            2700.0 if word == "warm" else 6500.0 for word in re.findall("warm|cool|cold", words)
        ]
        kelvins = _kelvins(words) or (is_alone and _kelvins(name)) or warmth
        return each._replace(
            attribute=named if kelvins else None,
            physical=(kelvins[0], kelvins[-1]) if kelvins else None,
        )
    if named is Attribute.CROSSFADE:
        is_a_time = not is_alone or re.search(r"\d ?m?s\b|sec|slow|fast", words)
        white, colour = (
            re.search(said, words or name) for said in ("cct|white", "rgb|hsi|colou?r")
        )
        is_back = words and white and colour and colour.start() < white.start()
        return each._replace(
            attribute=None if is_a_time else named, physical=(1, 0) if is_back else None
        )
    if named in (Attribute.X, Attribute.Y):
        is_sure = len(numbers) == 2 and max(numbers) <= 1  # full scale differs from maker to maker
        return each._replace(
            attribute=named if is_sure else None,
            physical=(numbers[0], numbers[-1]) if is_sure else None,
        )
    if re.search("program|fade", words) or not (is_alone or numbers):
        return each._replace(attribute=None)
    scale = 360 if named is Attribute.HUE else 100 if named is Attribute.SATURATION else 0
    if scale and not is_alone:
        return each._replace(attribute=named, physical=(numbers[0] / scale, numbers[-1] / scale))
    return each._replace(attribute=named, physical=None)


def _kelvins(words: str) -> list[float]:
    found = re.findall(r"(?<![\d.])(\d{1,2})[,.]?(\d{3})(?!\d)", words)
    kelvins = [float(a + b) for a, b in found] if re.search(r"\d ?°?k(elvin)?\b", words) else []
    return [kelvin for kelvin in kelvins if 1000 <= kelvin <= 20_000]


def _tints(ranges: list[Range]) -> Iterator[Range]:
    """Plus is green. The greatest number that a channel gives is full tint."""
    said = [[float(n) for n in re.findall(_NUMBER, each.words)] for each in ranges]
    numbers = [n for each in said for n in each]
    has_signs = min(numbers, default=0) < 0 < max(numbers, default=0)
    most = max(map(abs, numbers), default=1)
    scale = 100 if "%" in "".join(each.words for each in ranges) else most
    for each, own in zip(ranges, said, strict=True):
        words = re.sub(r"minus.?green|-.?green", "magenta", each.words)
        sides = [
            {"m": -1.0, "g": 1.0}.get(word[0], 0.0)
            for word in re.findall("magenta|green|neutral|no effect", words)
        ]
        if len(ranges) == 1:
            sides = [side for side in sides if side][-2:]
        ends = [n / scale for n in own] if has_signs and own else sides
        if len(ranges) == 1 and (len(ends) < 2 or ends[0] == ends[-1]):
            continue  # it does not say which end is green
        if ends and each.attribute in (None, Attribute.INTENSITY):
            yield each._replace(attribute=Attribute.TINT, physical=(ends[0], ends[-1]))
