"""What a client of the control socket can ask of the node."""

import logging
import math
from collections.abc import Callable
from typing import Any

from lumend.config import ConfigError
from lumend.config.kinds import Choice, Kind, ListOf, Number, Text, Whole
from lumend.config.parameters import PRESETS

from ..merge import Source
from ..node import Node
from ..status import status_of

log = logging.getLogger(__name__)

MANUAL_S, MAX_MANUAL_S = 30.0, 600.0
BLE = "BLE"

Request = dict[str, Any]
_SHARE, _WHO = Number(0, 1), Text(80)


def _field(request: Request, name: str, kind: Kind, default: object = None) -> Any:
    return kind.check("request", name, request.get(name, default))


class Operations:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.table: dict[str, Callable[[Request], object]] = {
            "status": lambda request: status_of(node),
            "config": self._config,
            "identify": self._identify,
            "settings": self._settings,
            "reset": self._reset,
            "manual": self._manual,
            "release": lambda request: node.faders.set(None),
            "recall": self._recall,
            "store": self._store,
            "ble-level": self._ble_level,
            "ble-release": lambda request: self.release_ble(_WHO.read(request.get("who"))),
            "report": self._report,
        }

    def release_ble(self, who: str | None = None) -> None:
        """Take a phone's level out of the merge; with `who`, only if that phone set it."""
        merger = self._node.merger
        phones = [source for source in merger.sources.values() if source.protocol == BLE]
        merger.remove([phone for phone in phones if who in (None, phone.address)], "released")

    def _config(self, request: Request) -> object:
        config = self._node.config
        return {name: config.get(name) for name in config.origins}

    def _identify(self, request: Request) -> None:
        self._node.identify(_field(request, "seconds", Number(0, 3600), 10))

    def _settings(self, request: Request) -> None:
        values = request.get("values")
        if not isinstance(values, dict):
            raise ConfigError('give an object of keys and values, such as {"dmx.address": 17}')
        self._node.change(values, _field(request, "who", _WHO, "a local program"))

    def _reset(self, request: Request) -> list[str]:
        """Whoever may use the socket may do this, even on a locked fixture."""
        names = self._node.settings.remote_keys
        self._node.settings.change(dict.fromkeys(names), "lumend reset", self._node.configure)
        return names

    def _manual(self, request: Request) -> None:
        count = len(self._node.config.strings)
        levels = _field(request, "levels", ListOf(_SHARE, count, count))
        seconds = _field(request, "seconds", Number(0, MAX_MANUAL_S), MANUAL_S)
        self._node.faders.set(levels, seconds)

    def _recall(self, request: Request) -> None:
        number = _field(request, "number", Whole(0, PRESETS[-1]))
        self._node.recall_preset(number, _field(request, "level", _SHARE, 1))
        self._node.faders.set(None)

    def _store(self, request: Request) -> None:
        number = _field(request, "number", Whole(PRESETS[0], PRESETS[-1]))
        name = _field(request, "name", Text(32, 0)) if "name" in request else None
        self._node.store_preset(number, _field(request, "who", _WHO, "a local program"), name)

    def _ble_level(self, request: Request) -> None:
        """The intensity; or without one the white; or else every string."""
        node, personality = self._node, self._node.config.personality
        level, address = _field(request, "level", _SHARE), _field(request, "who", _WHO)
        source = node.merger.sources.get(BLE) or Source(BLE, BLE, address, math.inf)
        if BLE not in node.merger.sources and not node.merger.add(source):
            raise ConfigError("there are too many sources")
        faders = [p.name for p in personality.parameters if p.needs == "string"]
        names = [name for name in ("intensity", "white") if name in personality.names][:1] or faders
        source.address, source.timeout_s = address, math.inf
        node.frames[BLE] += 1
        for index in map(personality.names.index, names):
            value = round(level * personality.parameters[index].top)
            node.merger.set_parameter(source, index, value)

    def _report(self, request: Request) -> None:
        """A helper says that it is failing, or that it works."""
        part = _field(request, "part", Choice("panel", "mdns", "ble"))
        self._node.fault(part, Text(400).read(request.get("fault")))
        if news := Text(400).read(request.get("news")):
            log.info("%s: %s", part, news)
