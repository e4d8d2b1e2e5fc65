"""The config in force: defaults, then the file, then what consoles have set, then `--set`."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lumend.config import Config, ConfigError
from lumend.config.errors import shown
from lumend.config.loader import Layer, build_config, file_layer, layer_of, override_layer
from lumend.config.schema import KEYS

from .folders import state_dir
from .store import Store

log = logging.getLogger(__name__)

REMOTE_KEYS = frozenset(
    {
        *("node.name", "node.long_name", "node.label"),
        *("dmx.address", "dmx.personality", "dmx.curve"),
        *("artnet.universe", "artnet.levels", "artnet.rdm", "sacn.universe", "merge.mode"),
        *("failsafe.mode", "failsafe.hold_s", "failsafe.scene", "failsafe.scene_s"),
        *("failsafe.power_on", "output.frequency_hz", "daylight.mode", "daylight.lux"),
    }
)
"""All that RDM, ArtAddress and the panel may change. Nothing here can harm the hardware."""

_SECRET = ("web.token", "ble.passkey")
_SAVED = "saved state"


class Settings:
    def __init__(self, path: Path | None = None, overrides: Sequence[str] = ()) -> None:
        """Until `open_store`, nothing is read from the saved state or written to it."""
        self._path = path
        self._file, self._given = file_layer(path), override_layer(overrides)
        self._remote: Layer = {}
        self._pinned = dict(self._given)  # `--set` outranks saved state, but not a change made now
        self._file_values: dict[str, Any] = {}
        self.config = self._build(self._file, {})
        self.store: Store | None = None
        self.seconds_run = 0
        """Over the fixture's whole life, up to the last save."""

    def open_store(self) -> None:
        self.store = Store(state_dir(self.config))
        state = self.store.load()
        self.seconds_run = state.get("seconds", 0)
        saved = state.get("settings", {})
        try:
            values = {name: item["value"] for name, item in saved.items() if name in REMOTE_KEYS}
            remote = layer_of(values, _SAVED)
        except ConfigError as error:
            return self.store.set_aside(str(error))
        self._file_values = {name: saved[name]["file"] for name in remote}
        self._remote = self._still_valid(self._file, remote)
        self.config = self._build(self._file, self._remote)
        for name, entry in self._remote.items():
            fate = "--set overrides it" if name in self._pinned else "it overrides the config file"
            log.info("saved state has %s = %s; %s", name, shown(entry.value), fate)
        for name, entry in self._given.items():
            log.info("--set %s = %s", name, "(hidden)" if name in _SECRET else shown(entry.value))
        if self._remote.keys() != remote.keys():
            self.save()

    def is_remote(self, name: str) -> bool:
        return name in self._remote and name not in self._pinned

    @property
    def remote_keys(self) -> list[str]:
        return list(self._remote)

    def local_value(self, name: str) -> Any:
        """What a key would be had no console set it."""
        entry = (self._file | self._given).get(name)
        return entry.value if entry else KEYS[name].default

    def change(
        self, values: Mapping[str, object], who: str, apply: Callable[[Config], None]
    ) -> None:
        """Set keys remotely; None forgets a key. If this raises `ConfigError`, nothing changed."""
        if forbidden := values.keys() - REMOTE_KEYS:
            raise ConfigError(f"{min(forbidden)[:60]} cannot be set remotely.")
        new = layer_of({name: v for name, v in values.items() if v is not None}, who)
        remote = {name: entry for name, entry in self._remote.items() if name not in values} | new
        pinned = {
            name: entry
            for name, entry in self._given.items()
            if name in values or name in self._pinned
        }
        pinned = {name: entry for name, entry in pinned.items() if name not in new}
        config = build_config(self._file | remote | pinned, self.config.board)
        apply(config)
        changed = [name for name in values if config.get(name) != self.config.get(name)]
        forgotten = self._remote.keys() - remote.keys()
        self.config, self._remote, self._pinned = config, remote, pinned
        self._file_values |= {name: _plain(self._file, name) for name in new}
        for name in changed:
            log.info("%s set %s = %s", who, name, shown(config.get(name)))
        if changed or forgotten:
            self.save()

    def reload(self, apply: Callable[[Config], None]) -> None:
        """Read the file again. If this raises `ConfigError`, nothing changed."""
        file = file_layer(self._path)
        self._build(file, {})
        remote = self._still_valid(file, self._remote)
        config = self._build(file, remote)
        apply(config)
        forgotten = remote.keys() != self._remote.keys()
        self.config, self._file, self._remote = config, file, remote
        if forgotten:
            self.save()

    def save(self) -> None:
        if self.store:
            settings = {
                name: {"value": entry.value, "file": self._file_values[name]}
                for name, entry in self._remote.items()
            }
            self.store.save({"settings": settings, "seconds": self.seconds_run})

    def _build(self, file: Layer, remote: Layer) -> Config:
        return build_config(self._given | file | remote | self._pinned)

    def _still_valid(self, file: Layer, remote: Layer) -> Layer:
        """Less the keys that have since been edited in the file, or that no longer fit it."""
        unedited = {}
        for name, entry in remote.items():
            if _plain(file, name) == self._file_values[name]:
                unedited[name] = entry
            else:
                log.info("%s was edited in the config file, which now wins over saved state", name)
        try:
            self._build(file, unedited)
            return unedited
        except ConfigError:
            kept: Layer = {}
        for name, entry in unedited.items():
            try:
                self._build(file, kept | {name: entry})
                kept[name] = entry
            except ConfigError as error:
                log.warning("dropping %s from the saved state: %s", name, error)
        return kept


def _plain(layer: Layer, name: str) -> Any:
    """A key's value as JSON would give it back, or None if it is not set."""
    return json.loads(json.dumps(layer[name].value)) if name in layer else None
