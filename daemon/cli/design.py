"""`lumend design`."""

import json
import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import tomlkit

from lumend.config import ConfigError, load_board
from lumend.config.board import VERSION
from lumend.config.files import write_atomically
from lumend.config.quantities import engineering, quantity
from lumend.hal.design import CHIPS, Sheet
from lumend.hal.design.sheet import COMMON

_PART_UNITS = {"r": "Ω", "c": "F", "i": "H"}


def design(arguments: Namespace) -> None:
    chip = CHIPS[arguments.chip]
    given = {
        name: _positive(f"--{name.replace('_', '-')}", text, option.unit)
        for name, option in {**COMMON, **chip.options}.items()
        if (text := getattr(arguments, name)) is not None
    }
    fixed = {
        name: _positive(f"--use {name}", text, _PART_UNITS.get(name[:1], ""))
        for name, _, text in (use.partition("=") for use in arguments.use)
    }
    sheet = Sheet(given, fixed)
    chip.work(sheet)
    parts = [row for row in sheet.rows.values() if row.chosen]
    if unknown := fixed.keys() - {row.name for row in parts}:
        raise ConfigError(f"--use {min(unknown)}: the parts are {', '.join(r.name for r in parts)}")
    if arguments.out:
        _write_board(arguments.out, f"{arguments.chip.upper()} design", sheet.board)

    results = [row for row in sheet.rows.values() if not row.chosen]
    if arguments.json:
        report = {
            "chip": arguments.chip,
            "inputs": sheet.given,
            "parts": {row.name: {"calculated": row.value, "chosen": row.chosen} for row in parts},
            "results": {row.name: row.value for row in results},
            "warnings": sheet.warnings,
        }
        print(json.dumps(report, indent=2))
        return
    print(f"{'part':16}{'calculated':>12}{'chosen':>12}")
    for name, unit, value, chosen in parts:
        print(f"{name:16}{engineering(value, unit):>12}{engineering(chosen or 0, unit):>12}")
    print("\nwith the chosen parts")
    for name, unit, value, _ in results:
        print(f"{name:16}{engineering(value, unit):>12}")
    for warning in sheet.warnings:
        print(f"warning: {warning}")


def _positive(flag: str, text: str, unit: str) -> float:
    try:
        value = quantity(text, unit)
    except ValueError as error:
        raise ConfigError(f"{flag}: {error}") from None
    if not 1e-15 <= value <= 1e12:
        raise ConfigError(f"{flag} {text}: must be above zero, and of a size that parts come in")
    return value


def _write_board(path: Path, name: str, board: dict[str, Any]) -> None:
    def rounded(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: rounded(item) for key, item in value.items()}
        return float(f"{value:.6g}") if isinstance(value, float) else value

    strings = [rounded({"name": "white"} | board["string"])]
    tables = {"version": VERSION, "name": name} | rounded(board) | {"string": strings}
    text = "# Calculated, not measured.\n" + tomlkit.dumps(tables)
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(trial := Path(folder, "board.toml"), text, sync=False)
        try:
            load_board(str(trial))
        except ConfigError as error:
            problem = str(error).removeprefix(str(trial))
            raise ConfigError(f"this design makes no usable board{problem}") from None
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; choose another --out") from None
    print(
        f'wrote {path}; use it with output.board = "{path.resolve().as_posix()}"', file=sys.stderr
    )
