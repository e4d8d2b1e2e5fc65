"""Storing the light as a preset. Presets are settings, so they are saved and locked like any."""

from collections.abc import Callable, Mapping

from lumend.config.presets import SavedLook

from .settings import Settings


class Presets:
    def __init__(
        self,
        settings: Settings,
        current_look: Callable[[int], SavedLook],
        change: Callable[[Mapping[str, object], str], None],
    ) -> None:
        self._settings, self._current_look, self._change = settings, current_look, change

    def values_to_store(self, number: int, name: str | None = None) -> dict[str, object]:
        """The settings that would store the light. A preset keeps its name unless given one."""
        name = self._settings.config.presets.get(number, {}).get("name") if name is None else name
        look = {key: value for key, value in self._current_look(number).items() if key != "name"}
        return {f"preset.{number}": look | ({"name": name} if name else {})}

    def store(self, number: int, who: str, name: str | None = None) -> None:
        """Raises `ConfigError` if settings cannot be changed now."""
        self._change(self.values_to_store(number, name), who)
