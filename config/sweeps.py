"""Calibration files: measured sweeps of duty or I_ADJ. TI's tables ship in the same format."""

import json
from dataclasses import dataclass
from pathlib import Path

from .errors import mistake
from .files import read_toml
from .kinds import Choice, ListOf, Number, Table, Text, Whole, build, key

VERSION = 1
WIRINGS = ("enable", "shunt")
MAX_POINTS = 1000
POINTS = ListOf(ListOf(Number(-1e9, 1e9), 2, 2), 1, MAX_POINTS)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One string's readings against lit duty (I_ADJ at its maximum) or I_ADJ (always lit)."""

    string: str = key(Text(32))
    vary: str = key(Choice("duty", "iadj_v"))
    wiring: str = key(Choice(*WIRINGS), "enable")
    frequency_hz: int = key(Whole(0, 1_000_000), 0)
    source: str = key(Text(200, 0), "")
    floor: float = key(Number(0, 1e9), 0.0)
    """Readings up to this are too near the meter's own error to calibrate by."""
    points: tuple[tuple[float, float], ...] = key(POINTS)


@dataclass(frozen=True, kw_only=True)
class Measurements:
    board: str = key(Text())
    unit: str = key(Choice("amperes", "lux"))
    sweep: tuple[Sweep, ...] = key(Table(Sweep, most=200))


def load_measurements(path: Path) -> Measurements:
    measurements = build(Measurements, read_toml(path, VERSION), str(path))
    for number, sweep in enumerate(measurements.sweep, 1):
        where = f"sweep[{number}]"
        if sweep.vary == "duty" and not sweep.frequency_hz:
            raise mistake(str(path), f"{where}.frequency_hz", 0, "a sweep of duty needs one.")
        most, what = (
            (1, "a duty is a share, from 0 to 1") if sweep.vary == "duty" else (10, "volts")
        )
        for point in sweep.points:
            if not 0 <= point[0] <= most:
                raise mistake(str(path), f"{where}.points", point, f"out of range ({what}).")
    return measurements


def measurements_text(measurements: Measurements) -> str:
    """The file that `load_measurements` reads back."""
    lines = [f"version = {VERSION}", f"board = {_toml(measurements.board)}"]
    lines.append(f"unit = {_toml(measurements.unit)}")
    for sweep in measurements.sweep:
        lines += ["", "[[sweep]]"]
        duty_only = () if sweep.vary == "duty" else ("wiring", "frequency_hz")
        for name, value in vars(sweep).items():
            if value and name not in ("points", *duty_only):
                lines.append(f"{name} = {_toml(value)}")
        points = [f"[{x:.9g}, {y:.9g}]," for x, y in sweep.points]
        rows = [" ".join(points[at : at + 5]) for at in range(0, len(points), 5)]
        lines += ["points = [", *(f"    {row}" for row in rows), "]"]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
