"""The layer for the lamp's own look, `standalone.look`, which shows while no console sends.

What a person sets is held here at once. It reaches the settings when their hand has come to rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lumend.config import Config
from lumend.config.presets import SavedLook

from ..fixture.take import Effect
from .arbiter import Arbiter, Layer, Rank
from .demands import Answer, Scene
from .failsafe import Failsafe

OwnLook = SavedLook | int
"""A look, or a preset's number. An empty look is none."""


@dataclass
class _Memo:
    levels: tuple[float, ...]
    fade_s: float
    effect: Any = None
    unsaved: OwnLook | None = None


class Standalone(Layer):
    rank = Rank.STANDALONE
    state = "stand-alone"

    def __init__(
        self, arbiter: Arbiter, failsafe: Failsafe, levels_of: Callable[[SavedLook], list[float]]
    ) -> None:
        super().__init__(arbiter)
        self._failsafe, self._levels_of = failsafe, levels_of
        self.unsaved: OwnLook | None = None
        """What has been set and is not in the config yet."""
        self._scene: Scene | None = None
        self._follows_console = False
        failsafe.on_unattended.append(self._console_left)

    @property
    def setting(self) -> OwnLook:
        return self.config.standalone.look or {} if self.unsaved is None else self.unsaved

    @property
    def own_look(self) -> SavedLook | None:
        """The lamp's own look, whether or not it is due."""
        setting = self.setting
        return self.config.presets.get(setting) if isinstance(setting, int) else setting or None

    @property
    def look(self) -> SavedLook | None:
        """That, if it is due."""
        return self.own_look if self._failsafe.unattended else None

    @property
    def was_taken_away(self) -> bool:
        """Whether the look that it was showing has just been removed."""
        return bool(self._scene and self._failsafe.unattended and not self.look)

    def skip_fade(self) -> None:
        self._follows_console = False

    def configured(self, before: Config) -> None:
        if self.config.standalone.look != before.standalone.look:
            self.unsaved = None

    def update(self, now: float) -> None:
        if (look := self.look) is None:
            self._scene = None
            return
        levels, effect = tuple(self._levels_of(look)), Effect.of(look)
        if self._scene is None or (levels, effect) != (self._scene.levels, self._scene.effect):
            fade_s = self.config.failsafe.fade_s if self._follows_console else 0.0
            self._scene, self._follows_console = Scene(levels, fade_s, effect), False

    def wants(self, now: float) -> Answer:
        return self._scene

    def remember(self) -> _Memo | None:
        if self._scene or self.unsaved is not None:
            return _Memo(*(self._scene or Scene(())), self.unsaved)
        return None

    def recall(self, fields: dict[str, Any]) -> None:
        memo = _Memo(**fields)
        effect, self.unsaved = memo.effect and Effect(*memo.effect), memo.unsaved
        self._scene = Scene(tuple(memo.levels), memo.fade_s, effect) if memo.levels else None

    def _console_left(self) -> None:
        self._scene, self._follows_console = None, True
