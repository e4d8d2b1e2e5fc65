"""The layers that show a saved look: a preset that was recalled, and the stand-alone look."""

from typing import Any

from lumend.config import Config, ConfigError
from lumend.config.presets import SavedLook

from ..fixture.strobe import Cover
from ..inputs.merger import Merger
from ..inputs.source import Values
from ..roles import Stage
from .arbiter import Layer, Rank, Scene, Want
from .failsafe import DARK, Failsafe


class Recalled(Layer):
    """It lies over the consoles, and lets go as soon as one of them comes or changes its look."""

    rank = Rank.PRESET
    state = "preset"

    def __init__(self, node: Stage, merger: Merger) -> None:
        self._node, self._merger = node, merger
        self.number = 0
        """0 if none is shown."""
        self.level = 1.0
        self._over: Values | None = None  # the consoles' look; None if there was no signal

    def show(self, number: int, level: float = 1.0) -> None:
        """0 lets go. Raises `ConfigError` if the preset is empty."""
        if number and number not in self._node.config.presets:
            raise ConfigError(f"preset {number} is empty; store a look in it first.")
        self.number, self.level, self._over = number, level, self._consoles()
        self._node.refresh()

    def wants(self, now: float) -> Want | None:
        if not self.number:
            return None
        look, consoles = self._node.config.presets.get(self.number), self._consoles()
        if look is None or consoles not in (None, self._over):
            self.number = 0
            return None
        self._over = consoles
        levels = [level * self.level for level in self._node.fixture.look.of_saved(look)]
        return Cover(lambda now: levels, mixed="levels" not in look)

    def remember(self, origin_s: float) -> Any:
        return [self.number, self.level, self._over] if self.number else None

    def recall(self, memo: Any, origin_s: float) -> None:
        self.number, self.level, over = memo
        self._over = over and tuple(over)

    def _consoles(self) -> Values | None:
        return self._merger.peek() if self._merger.has_signal else None


class Standalone(Layer):
    rank = Rank.STANDALONE
    state = "stand-alone"

    def __init__(self, node: Stage, failsafe: Failsafe) -> None:
        self._node, self._failsafe = node, failsafe
        self._want: Scene | None = None
        self._follows_console = False
        node.on_config.append(self._configured)
        failsafe.on_unattended.append(self._console_left)

    @property
    def look(self) -> SavedLook | None:
        """The one that it wants now."""
        return _look_of(self._node.config) if self._failsafe.unattended else None

    def wants(self, now: float) -> Want | None:
        node, look = self._node, self.look
        if look is None:
            self._want = None
            return None
        levels = tuple(node.fixture.look.of_saved(look))
        if self._want is None or levels != self._want.levels:
            self._want = Scene(
                levels, node.config.failsafe.fade_s if self._follows_console else 0.0
            )
            self._follows_console = False
        return self._want

    def remember(self, origin_s: float) -> Any:
        return self._want

    def recall(self, memo: Any, origin_s: float) -> None:
        self._want = Scene(tuple(memo[0]), memo[1])

    def _console_left(self) -> None:
        self._want, self._follows_console = None, True

    def _configured(self, before: Config) -> None:
        """A look that is taken away goes out, though the failsafe would hold it."""
        node = self._node
        if self._want and self._failsafe.unattended and not _look_of(node.config):
            node.fixture.show(DARK.levels, node.clock.now)


def _look_of(config: Config) -> SavedLook | None:
    look = config.standalone.look
    return config.presets.get(look) if isinstance(look, int) else look
