"""Calibration files: measured sweeps of duty or I_ADJ. TI's tables ship in the same format."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .errors import mistake
from .files import read_toml
from .kinds import Choice, ListOf, Number, Table, Text, Whole, build, key

VERSION = 1
WIRINGS = ("enable", "shunt")
MAX_POINTS = 1000
POINTS = ListOf(ListOf(Number(-1e9, 1e9), 2, 2), 1, MAX_POINTS)

_POINTS_IN_A_LINE = 5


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
    return measurements_from(read_toml(path, VERSION), str(path))


def measurements_from(table: dict[str, Any], origin: str) -> Measurements:
    """Check a calibration file's parsed contents."""
    measurements = build(Measurements, table, origin)
    for number, sweep in enumerate(measurements.sweep, 1):
        where = f"sweep[{number}]"
        if sweep.vary == "duty" and not sweep.frequency_hz:
            raise mistake(origin, f"{where}.frequency_hz", 0, "a sweep of duty needs one.")
        most, what = (
            (1, "a duty is a share, from 0 to 1") if sweep.vary == "duty" else (10, "volts")
        )
        for point in sweep.points:
            if not 0 <= point[0] <= most:
                raise mistake(origin, f"{where}.points", point, f"out of range ({what}).")
    return measurements


def measurements_text(measurements: Measurements) -> str:
    """The file that `load_measurements` reads back."""
    import tomlkit  # here, so that the running daemon does without it

    sweeps = []
    for sweep in measurements.sweep:
        left_out = ("points",) if sweep.vary == "duty" else ("points", "wiring", "frequency_hz")
        points = tomlkit.array()
        for at in range(0, len(sweep.points), _POINTS_IN_A_LINE):
            line = sweep.points[at : at + _POINTS_IN_A_LINE]
            points.add_line(*([float(f"{number:.9g}") for number in point] for point in line))
        points.add_line(indent="")
        keys = {name: v for name, v in vars(sweep).items() if v and name not in left_out}
        sweeps.append(keys | {"points": points})
    head = {"version": VERSION, "board": measurements.board, "unit": measurements.unit}
    return tomlkit.dumps(head | {"sweep": sweeps})
