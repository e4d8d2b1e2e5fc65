"""The layer for a preset that was recalled by RDM, OSC or the API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lumend.config.errors import Refused
from lumend.config.presets import SavedLook

from ..clock import Wakeup
from ..fixture.renderer import Overlay
from ..fixture.take import Effect
from ..inputs.merger import Merger, Values
from .arbiter import Arbiter, Layer, Rank
from .demands import Answer

STEP_S = 2.0
"""How long each preset is shown while all are played in turn."""


@dataclass
class _Memo:
    number: int
    level: float
    consoles: Values | None
    plays_all: bool = False


class RecalledPreset(Layer):
    """It hides the consoles, and lets go as soon as a console comes or changes its look."""

    rank = Rank.PRESET
    state = "preset"

    def __init__(
        self, arbiter: Arbiter, merger: Merger, levels_of: Callable[[SavedLook], list[float]]
    ) -> None:
        super().__init__(arbiter)
        self._merger, self._levels_of = merger, levels_of
        self.number = 0
        """0 if no preset is shown."""
        self.level = 1.0
        self.plays_all = False
        self._step = Wakeup(self.clock, self._show_next)
        self._hidden: Values | None = None  # the consoles' look; None if there was no signal

    @property
    def look(self) -> SavedLook | None:
        """The preset that is shown, at the level of its recall."""
        look = self._stored
        return look and look | {"intensity": look.get("intensity", 1.0) * self.level}

    def show(self, number: int, level: float = 1.0) -> None:
        """Recall a preset; 0 lets go. Raises `Refused` if the preset is empty."""
        if number and number not in self.config.presets:
            raise Refused(f"preset {number} is empty; store a look in it first.")
        self.number, self.level, self._hidden = number, level, self._consoles
        self.plays_all = False
        self.arbiter.refresh()

    def play_all(self, level: float) -> None:
        """Show the stored presets in turn, round and round. Raises `Refused` if there is none."""
        self.show(min(self.config.presets, default=1), level)
        self.plays_all = True
        self._step.at(self.clock.now + STEP_S)

    def update(self, now: float) -> None:
        if not self._stored or self._consoles not in (None, self._hidden):
            self.number, self.plays_all = 0, False
        self._hidden = self._consoles

    def wants(self, now: float) -> Answer:
        if not (look := self._stored):
            return None
        levels = [level * self.level for level in self._levels_of(look)]
        return Overlay(lambda now: levels, mixed="levels" not in look, effect=Effect.of(look))

    def remember(self) -> _Memo | None:
        return _Memo(self.number, self.level, self._hidden, self.plays_all) if self.number else None

    def recall(self, fields: dict[str, Any]) -> None:
        memo = _Memo(**fields)
        self.number, self.level, self.plays_all = memo.number, memo.level, memo.plays_all
        self._hidden = memo.consoles and tuple(memo.consoles)
        if self.plays_all:
            self._step.at(self.clock.now + STEP_S)

    def _show_next(self) -> None:
        if self.plays_all and (stored := self.config.presets):
            self.number = min((n for n in stored if n > self.number), default=min(stored))
            self._step.at(self.clock.now + STEP_S)
            self.arbiter.refresh()

    @property
    def _stored(self) -> SavedLook | None:
        return self.config.presets.get(self.number) if self.number else None

    @property
    def _consoles(self) -> Values | None:
        return self._merger.values if self._merger.has_signal else None
