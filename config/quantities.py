"""Numbers as engineers type them: 525k, 700m, 22µH, 4k7, 50 %."""

import math
import re
import unicodedata

_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_SPELLINGS = {"Ω": "Ω|ohms?|R"}


def quantity(text: str, unit: str = "") -> float:
    """The value in base SI units. The unit's symbol is optional. Raises ValueError."""
    typed = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    typed = re.sub(r"^(\d+)([pnuμmkKM])(\d+)", r"\1.\3\2", typed)
    symbol = _SPELLINGS.get(unit, re.escape(unit))
    match = re.fullmatch(rf"({_NUMBER})\s*(?:(%)|([pnuμmkKM]?)\s*(?i:{symbol})?)", typed)
    if not match or (match[2] and unit != "%") or len(typed) > 40:
        example = {"%": "50% or 0.5", "Hz": "525k or 30kHz", "": "12"}.get(
            unit, f"700m or 1.2{unit}"
        )
        raise ValueError(f"{text[:40]!r} is not a value such as {example}")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"{text!r} could mean two things; write a decimal point, or no separator")
    exponent = -2 if match[2] else _PREFIXES[match[3]]
    number = float(match[1].replace(",", "."))
    value = float(f"{number * 10.0**exponent:.15g}")
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value


def engineering(value: float, unit: str) -> str:
    """A value to four figures, with an SI prefix."""
    if not unit:
        return f"{value:.4g}"
    rounded = float(f"{value:.4g}")
    exponent = min(max(3 * math.floor(math.log10(abs(rounded)) / 3), -12), 6) if rounded else 0
    prefix = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}[exponent]
    return f"{rounded / 10.0**exponent:.4g} {prefix}{unit}"
