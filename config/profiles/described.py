"""A profile's mode as its file describes it, whatever the format."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..channels import Attribute

MAX_SLOTS, MAX_BYTES_IN_A_CHANNEL = 512, 4
MAX_MODES, MAX_RANGES = 500, 100_000
"""The second is for all of a file's modes together."""


class TooLarge(ValueError):
    pass


class Range(NamedTuple):
    """Some of a channel's values, in as many bytes as the mode gives it."""

    first: int
    last: int
    attribute: Attribute | None = None
    """What the format's own type says. None leaves it to the words; `NONE` rules them out."""
    words: str = ""
    physical: tuple[float, float] | None = None
    value: str | float = 0
    """An emitter's name, or a colour preset's "#rrggbb" or kelvin."""


class Variant(NamedTuple):
    """What a channel is, always or while another slot has some values."""

    name: str
    ranges: list[Range]
    when: tuple[int, int, int] | None = None


@dataclass
class DescribedChannel:
    name: str
    slots: list[int]
    """Coarse first, counted from 0."""
    variants: list[Variant] = field(default_factory=list)
    pixels: frozenset[int] = frozenset()
    """The places of those that it works, in the fixture's order; none for all."""
    home: int = 0


class DescribedMode(NamedTuple):
    name: str
    footprint: int
    channels: list[DescribedChannel]


class Description(NamedTuple):
    model: str
    modes: list[DescribedMode]
    has_cells: bool = False
    """Whether the fixture has several, even if a mode works them as one."""


class Budget:
    """Stops a small file from describing a huge fixture."""

    def __init__(self) -> None:
        self._left = MAX_RANGES

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise TooLarge(f"it has more channels and ranges than the limit of {MAX_RANGES:,}")


def rescaled(first: int, last: int, from_bytes: int, to_bytes: int) -> tuple[int, int]:
    """A range of values, in another number of bytes. A range starts at its first whole step."""
    shift = 8 * abs(to_bytes - from_bytes)
    if to_bytes >= from_bytes:
        return first << shift, (last + 1 << shift) - 1
    return -(-first >> shift), last >> shift
