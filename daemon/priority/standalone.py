"""The layer for `standalone.look`, which shows while no source sends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lumend.config.presets import SavedLook

from .arbiter import Arbiter, Layer, Rank
from .demands import Answer, Scene
from .failsafe import Failsafe


@dataclass
class _Memo:
    levels: tuple[float, ...]
    fade_s: float


class Standalone(Layer):
    rank = Rank.STANDALONE
    state = "stand-alone"

    def __init__(
        self, arbiter: Arbiter, failsafe: Failsafe, levels_of: Callable[[SavedLook], list[float]]
    ) -> None:
        super().__init__(arbiter)
        self._failsafe, self._levels_of = failsafe, levels_of
        self._scene: Scene | None = None
        self._follows_console = False
        failsafe.on_unattended.append(self._console_left)

    @property
    def look(self) -> SavedLook | None:
        """The stand-alone look, if there is one and it is due."""
        return self.config.standalone_look if self._failsafe.unattended else None

    @property
    def was_taken_away(self) -> bool:
        """Whether a change of config has just removed the look that it was showing."""
        return bool(self._scene and self._failsafe.unattended and not self.look)

    def skip_fade(self) -> None:
        self._follows_console = False

    def update(self, now: float) -> None:
        if (look := self.look) is None:
            self._scene = None
            return
        levels = tuple(self._levels_of(look))
        if self._scene is None or levels != self._scene.levels:
            fade_s = self.config.failsafe.fade_s if self._follows_console else 0.0
            self._scene, self._follows_console = Scene(levels, fade_s), False

    def wants(self, now: float) -> Answer:
        return self._scene

    def remember(self) -> _Memo | None:
        return _Memo(*self._scene) if self._scene else None

    def recall(self, fields: dict[str, Any]) -> None:
        memo = _Memo(**fields)
        self._scene = Scene(tuple(memo.levels), memo.fade_s)

    def _console_left(self) -> None:
        self._scene, self._follows_console = None, True
