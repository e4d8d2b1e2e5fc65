"""A spectrometer's export, or a plain CSV of wavelengths and a column for each string."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from .errors import ConfigError
from .tables import MAX_LINE_CHARS, read_lines, split_each

_COVERED_NM = 420, 700
_LARGEST_GAP_NM = 10.5
# Sekonic writes "Spectral Data 380[nm]", and UPRtek "380nm".
_WAVELENGTH = re.compile(r"(?:spectral data )?(\d{3,4}(?:[.,]\d+)?) ?\[?(nm)?\]?")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?")
_LUX = ("illuminance [lx]", "lux")


class Spectra(NamedTuple):
    nm: list[float]
    columns: dict[str, list[float]]
    """The spectra by their headings, in lower case. A meter's export has one, with no heading."""
    lux: float | None
    """What a meter says that it saw."""


def read_spectra(path: Path) -> Spectra:
    lines = read_lines(path)
    rows = max((list(_rows(path, lines, mark)) for mark in ";\t, "), key=_count_of_samples)
    above: list[list[str]] = []
    lux, series = None, [dict[float, tuple[int, list[str]]]()]
    for line, (first, *cells) in rows:
        if not (match := _WAVELENGTH.fullmatch(first)):
            if first in _LUX and cells and _NUMBER.fullmatch(cells[0]):
                lux = _number(cells[0])
            above += [cells] * (not series[0])
            continue
        if (nm := _number(match[1])) in series[-1]:  # Sekonic gives every 5 nm, then every 1
            if not first.startswith("spectral data"):
                raise ConfigError(f"{path}: line {line}: {nm:g} nm is there twice")
            series.append({})
        series[-1][nm] = line, cells
    samples = dict(sorted(max(series, key=len).items()))
    lines_and_cells = list(samples.values())
    # A column with no number in it is one of notes.
    width = max((len(cells) for _, cells in lines_and_cells), default=0)
    table = [(line, cells + [""] * width) for line, cells in lines_and_cells]
    used = [k for k in range(width) if any(_NUMBER.fullmatch(cells[k]) for _, cells in table)]
    columns = [[_value(path, line, cells[k]) for line, cells in table] for k in used]
    _check_wavelengths(path, list(samples) if used else [])
    # A row of units is no row of headings, since it says the same above each column.
    named = ([row[k] for k in used] for row in reversed(above) if len(row) > used[-1])
    headings = next((row for row in named if len(set(row)) == len(row)), [""])
    if lux is not None or len(headings) != len(columns):
        headings = [""]
    if len(headings) != len(columns):
        raise ConfigError(
            f"{path}: give each column its string's name, in a row above them. With decimal "
            "commas, separate the cells with semicolons."
        )
    return Spectra(list(samples), dict(zip(headings, columns, strict=True)), lux)


def _rows(path: Path, lines: list[str], mark: str) -> Iterator[tuple[int, list[str]]]:
    for number, cells in split_each([line.lstrip() for line in lines], mark):
        cells = [cell.replace("−", "-").strip().lstrip("'").lower() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(lines[number - 1]) > MAX_LINE_CHARS:
            raise ConfigError(f"{path}: line {number} is too long; put the wavelengths in a column")
        if cells and not cells[0].startswith("#"):
            yield number, cells


def _count_of_samples(rows: list[tuple[int, list[str]]]) -> int:
    return sum(len(cells) > 1 and bool(_WAVELENGTH.fullmatch(cells[0])) for _, cells in rows)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _value(path: Path, line: int, cell: str) -> float:
    if not _NUMBER.fullmatch(cell) or abs(_number(cell)) > 1e12:
        raise ConfigError(f"{path}: line {line}: {cell[:40]!r} is not a number")
    return _number(cell)


def _check_wavelengths(path: Path, nm: list[float]) -> None:
    low, high = _COVERED_NM
    if not nm:
        raise ConfigError(
            f"{path}: no spectrum was found. It needs a Sekonic's or a UPRtek's export, or rows "
            'with the wavelength first, such as "380,0.0012".'
        )
    if nm[0] > low or nm[-1] < high:
        raise ConfigError(f"{path}: it has {nm[0]:g} to {nm[-1]:g} nm, and needs {low} to {high}")
    for before, after in pairwise(nm):
        if after - before > _LARGEST_GAP_NM and after > low and before < high:
            raise ConfigError(f"{path}: there is no reading between {before:g} and {after:g} nm")
