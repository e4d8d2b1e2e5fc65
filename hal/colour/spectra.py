"""Spectra from 380 to 780 nm in steps of 5: the CIE's tables, and a model of any LED.

This is plain Python, so that the twin's colour costs no start-up time for numpy.
"""

import cmath
import csv
import math
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from lumend.config.board import String
from lumend.config.emitters import WAVELENGTHS_NM, is_white

from ..interpolate import linear

Spectrum = Sequence[float]

_PEAKS_NM = 420.0, 680.0
_CENTRE = complex(0.33, 0.34)


@cache
def cie() -> dict[str, list[float]]:
    """The columns of `cie.csv`, by their headings."""
    lines = (Path(__file__).parent / "cie.csv").read_text("utf-8").splitlines()
    rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {name: list(map(float, values)) for name, *values in zip(*rows, strict=True)}


def tristimulus(spectrum: Spectrum) -> list[float]:
    return [math.fsum(map(float.__mul__, cie()[axis], map(float, spectrum))) for axis in "xyz"]


def xy_of(spectrum: Spectrum) -> tuple[float, float]:
    x, y, z = tristimulus(spectrum)
    return x / (x + y + z), y / (x + y + z)


def shifted(spectrum: Spectrum, by_nm: float) -> list[float]:
    return [linear(WAVELENGTHS_NM, spectrum, nm - by_nm) for nm in WAVELENGTHS_NM]


def led(peak_nm: float, width_nm: float) -> list[float]:
    """Ohno's model of one LED. `width_nm` is the full width at half its height."""
    bells = (math.exp(-(((nm - peak_nm) / width_nm) ** 2)) for nm in WAVELENGTHS_NM)
    return [(bell + 2 * bell**5) / 3 for bell in bells]


def spectrum_of(string: String) -> list[float]:
    """The measured one, or else a model's; scaled so that its Y is the string's flux."""
    spectrum = string.spectrum or _model(string.xy)
    scale = string.flux_lm / tristimulus(spectrum)[1]
    return [value * scale for value in spectrum]


@lru_cache(maxsize=32)
def _model(xy: tuple[float, float]) -> Spectrum:
    """Model a spectrum: a blue LED under two phosphors if that makes the colour, else one peak."""
    parts = led(450, 22), _phosphor(545, 65), _phosphor(615, 58)
    a, b, c = (complex(*xy_of(part)) - complex(*xy) for part in parts)
    shares = [(p.conjugate() * q).imag for p, q in ((c, b), (a, c), (b, a))]
    if min(shares) < 0 and not is_white(xy):
        return _peak_towards(xy)
    weights = [max(s, 0) / sum(tristimulus(p)) for s, p in zip(shares, parts, strict=True)]
    return [sum(map(float.__mul__, weights, column)) for column in zip(*parts, strict=True)]


def _phosphor(peak_nm: float, width_nm: float) -> list[float]:
    return [math.exp(-(((nm - peak_nm) / width_nm) ** 2)) for nm in WAVELENGTHS_NM]


def _peak_towards(xy: tuple[float, float]) -> Spectrum:
    def hue(colour: tuple[float, float]) -> float:
        """A hue angle, which falls as the wavelength rises and wraps among the purples."""
        return cmath.phase((complex(*colour) - _CENTRE) * complex(-0.34, -0.94))

    low, high = _PEAKS_NM
    for _ in range(12):
        peak_nm = (low + high) / 2
        spectrum = led(peak_nm, 32 if 485 < peak_nm < 560 else 20)  # green LEDs are the broadest
        low, high = (peak_nm, high) if hue(xy_of(spectrum)) > hue(xy) else (low, peak_nm)
    return spectrum
