"""What a design procedure is given, and the sheet that it fills in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lumend.config import ConfigError
from lumend.config.quantities import engineering

from .series import standard


class Option(NamedTuple):
    unit: str
    meaning: str


COMMON = {
    "vin": Option("V", "supply voltage"),
    "vout": Option("V", "string voltage"),
    "current": Option("A", "mean LED current"),
    "frequency": Option("Hz", "switching frequency"),
}


class Row(NamedTuple):
    name: str
    unit: str
    value: float
    chosen: float | None = None
    """A part's standard value, from which all later rows follow."""


@dataclass
class Sheet:
    given: dict[str, float]
    fixed: Mapping[str, float] = field(default_factory=dict)
    """Parts that the user has already chosen."""
    rows: dict[str, Row] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    board: dict[str, Any] = field(default_factory=dict)
    """A board description for the chosen parts."""

    def option(self, name: str, default: float) -> float:
        return self.given.setdefault(name, default)

    def part(
        self, name: str, unit: str, value: float, series: Sequence[float], *, at_least: bool = False
    ) -> float:
        self.require(value > 0, f"these figures leave no possible value for {name}")
        chosen = self.fixed.get(name) or standard(value, series, at_least=at_least)
        self.rows[name] = Row(name, unit, value, chosen)
        return chosen

    def result(self, name: str, unit: str, value: float) -> float:
        self.rows[name] = Row(name, unit, value)
        return value

    def require(self, holds: bool, problem: str) -> None:
        if not holds:
            raise ConfigError(problem)

    def warn_unless(self, holds: bool, warning: str) -> None:
        if not holds:
            self.warnings.append(warning)

    def warn_outside(self, what: str, value: float, low: float, high: float, unit: str) -> None:
        shown, least, most = (engineering(number, unit) for number in (value, low, high))
        within = low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
        self.warn_unless(within, f"{what} is {shown}; the chip's range is {least} to {most}")


class Chip(NamedTuple):
    work: Callable[[Sheet], None]
    options: Mapping[str, Option]
    """Beyond the common ones."""
