"""A spectrometer's export, or a plain CSV of wavelengths and a column for each string."""

import csv
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from .errors import ConfigError
from .files import read_text

__all__ = ["Spectra", "read_spectra"]

_COVERED_NM = 420, 700
_LARGEST_GAP_NM = 10.5
# Sekonic writes "Spectral Data 380[nm]", and UPRtek "380nm".
_WAVELENGTH = re.compile(r"(?:spectral data )?(\d{3,4}(?:[.,]\d+)?) ?\[?(nm)?\]?")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?")
_LUX = ("illuminance [lx]", "lux")


class Spectra(NamedTuple):
    nm: list[float]
    columns: dict[str, list[float]]
    """By their headings, in lower case. A meter's export has one, with none."""
    lux: float | None
    """What a meter says that it saw."""


def read_spectra(path: Path) -> Spectra:
    lines = read_text(path).split("\n")
    rows = max((list(_rows(path, lines, mark)) for mark in ";\t, "), key=_count_of_samples)
    headings: list[str] = []
    lux, series = None, [dict[float, list[float]]()]
    for line, cells in rows:
        if not (match := _WAVELENGTH.fullmatch(cells[0])):
            if cells[0] in _LUX and cells[1:] and _NUMBER.fullmatch(cells[1]):
                lux = _number(cells[1])
            elif not series[0] and len(cells) > 1:
                headings = cells[1:]
            continue
        values = [_value(path, line, cell) for cell in cells[1:]]
        if (nm := _number(match[1])) in series[-1]:  # Sekonic gives every 5 nm, then every 1
            if not cells[0].startswith("spectral data"):
                raise ConfigError(f"{path}: line {line}: {nm:g} nm is there twice")
            series.append({})
        if not values or len(values) != len(next(iter(series[0].values()), values)):
            raise ConfigError(f"{path}: line {line} has other columns than the lines above")
        series[-1][nm] = values
    samples = dict(sorted(max(series, key=len).items()))
    _check_wavelengths(path, list(samples))
    columns = list(zip(*samples.values(), strict=True))
    if lux is not None or (len(columns) == 1 and len(headings) != 1):
        headings = [""]
    if not len(headings) == len(set(headings)) == len(columns):
        raise ConfigError(
            f"{path}: give each column its string's name, in a row above them. With decimal "
            "commas, separate the cells with semicolons."
        )
    return Spectra(list(samples), dict(zip(headings, map(list, columns), strict=True)), lux)


def _rows(path: Path, lines: list[str], mark: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        cells = next(csv.reader([line[:4096].strip()], delimiter=mark, skipinitialspace=True), [])
        cells = [cell.replace("\u200b", "").strip().lstrip("'").lower() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(line) > 4096:
            raise ConfigError(f"{path}: line {number} is too long; put the wavelengths in a column")
        if cells and not cells[0].startswith("#"):
            yield number, cells


def _count_of_samples(rows: list[tuple[int, list[str]]]) -> int:
    return sum(len(cells) > 1 and bool(_WAVELENGTH.fullmatch(cells[0])) for _, cells in rows)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _value(path: Path, line: int, cell: str) -> float:
    if not _NUMBER.fullmatch(cell := cell.replace("−", "-")) or abs(_number(cell)) > 1e12:
        raise ConfigError(f"{path}: line {line}: {cell[:40]!r} is not a number")
    return _number(cell)


def _check_wavelengths(path: Path, nm: list[float]) -> None:
    low, high = _COVERED_NM
    if not nm:
        raise ConfigError(
            f"{path}: no spectrum was found. It needs a Sekonic's or a UPRtek's export, or rows "
            'of a wavelength and a reading, such as "380,0.0012".'
        )
    if nm[0] > low or nm[-1] < high:
        raise ConfigError(f"{path}: it has {nm[0]:g} to {nm[-1]:g} nm, and needs {low} to {high}")
    for before, after in pairwise(nm):
        if after - before > _LARGEST_GAP_NM and after > low and before < high:
            raise ConfigError(f"{path}: there is no reading between {before:g} and {after:g} nm")
