"""Reading a stored show: from its file to the looks that it holds for this fixture.

The file plays through a merger and receivers of its own. So nothing in it can change a setting,
no recorded source competes with a live one, and a thread can do the reading.
"""

import itertools
import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lumend.config import Config, ConfigError
from lumend.protocols.captures import Event

from ..clock import Clock
from ..inputs.artnet import ArtnetLevels
from ..inputs.capture_files import records_of
from ..inputs.merger import Merger
from ..inputs.receiver import ONLY_LEVELS
from ..inputs.receivers import Receivers
from ..inputs.source import Values

log = logging.getLogger(__name__)

RECORDS_AT_ONCE = 250
FRAME_S = 0.025
_SHORTEST_PASS_S = 0.2
# Time stamps that step further than this were made by a clock that was being set.
_MOST_STEP_BACK_S, _MOST_STEP_ON_S = 0.1, 86_400.0


class Cue(NamedTuple):
    at_s: float
    """From the start of the pass."""
    values: Values


class Stretch(NamedTuple):
    cues: list[Cue]
    length_s: float | None
    """That of the whole pass, once its end has been read."""


class _Intake:
    """All that the receivers need of a node, with no light behind it."""

    state = "show"

    def __init__(self, config: Config) -> None:
        self.config, self.clock = config, Clock()
        self.merger = Merger(config, self.clock, lambda: None)
        self.merger.report = log.debug
        self.on_config: list[Callable[[Config], None]] = []
        self.dropped: Counter[tuple[str, str]] = Counter()
        self.frames: Counter[str] = Counter()
        self.levels: list[float] = []

    def fault(self, part: str, message: str | None) -> None:
        log.debug("in the show, %s: %s", part, message)

    def note_other_universe(self, protocol: str, universe: int, sender: str) -> None:
        self.dropped[protocol, "other universe"] += 1

    def identify(self, seconds: float = 0.0) -> None:
        self.dropped["OSC", ONLY_LEVELS] += 1

    def recall_preset(self, number: int, level: float = 1.0) -> None:
        self.identify()

    def store_preset(self, number: int, who: str) -> None:
        self.identify()


class Reel:
    """One pass through the file."""

    def __init__(self, path: Path, config: Config) -> None:
        # Who may send, and which protocol a console has selected, are rules for live sources.
        self._intake = intake = _Intake(
            replace(
                config,
                merge=replace(config.merge, allow=()),
                artnet=replace(config.artnet, levels=True),
                sacn=replace(config.sacn, levels=True),
            )
        )
        self._receivers = Receivers(intake, ArtnetLevels(intake))
        self._path, self._records = path, records_of(path)
        self._shift_s = self._last_s = 0.0
        self._shown: Values | None = None

    def read_on(self) -> Stretch:
        """The next few records' worth. Raises `ConfigError`."""
        cues: list[Cue] = []
        records = list(itertools.islice(self._records, RECORDS_AT_ONCE))
        for record in records:
            if isinstance(record, Event):
                self._play(record, cues)
        if len(records) == RECORDS_AT_ONCE:
            return Stretch(cues, None)
        if self._shown is None:
            raise ConfigError(f"{self._path} holds nothing for this fixture's universes")
        return Stretch(cues, max(self._last_s + FRAME_S, _SHORTEST_PASS_S))

    def _play(self, event: Event, cues: list[Cue]) -> None:
        clock, step_s = self._intake.clock, event.t + self._shift_s - self._last_s
        if not -_MOST_STEP_BACK_S <= step_s <= _MOST_STEP_ON_S:
            self._shift_s = self._last_s + FRAME_S - event.t
        self._last_s = max(self._last_s, event.t + self._shift_s)
        if self._receivers.wants(event):
            while (alarm := clock.next_alarm()) <= self._last_s:
                clock.now = max(clock.now, alarm)
                clock.ring()
                self._note(cues)
            clock.now = self._last_s
            self._receivers.play(event)
            self._note(cues)

    def _note(self, cues: list[Cue]) -> None:
        merger = self._intake.merger
        if merger.changed and (values := merger.merge()) != self._shown:
            self._shown = values
            cues.append(Cue(self._intake.clock.now, values))
