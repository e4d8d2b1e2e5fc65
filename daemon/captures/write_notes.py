"""Watching a live node, and noting what a replay of its packets could not work out."""

import base64
import math
from collections.abc import Callable
from typing import Any

from lumend.config import Config

from ..inputs.receivers import Receivers
from ..node import Node
from ..priority.arbiter import Rank, Wish
from ..state.snapshot import Recorder, want_fields
from .embedded_config import board_note, calibration_note, settings_note

BY_PACKET = ("Art-Net", "sACN", "OSC", "serial")
"""The protocols whose packets are recorded. Any other source's values are noted."""

_WORKED_OUT = (Rank.ADOPTED, Rank.CONSOLES, Rank.STANDALONE, Rank.FAILSAFE, Rank.POWER_ON)
"""Any other layer needs a file or a sensor that a replay lacks, so what it wants is noted."""
_MARK_EVERY_S = 0.25

_Note = dict[str, Any]


class Witness:
    def __init__(self, node: Node, receivers: Receivers, write: Callable[[_Note], None]) -> None:
        self._node, self._receivers, self._write = node, receivers, write
        self._settings, self._facts = self._settings_now(), self._facts_now()
        self._files, self._decision = node.measurements, node.decision
        self._covered_at = -math.inf
        node.on_config.append(self._configured)
        node.on_render.append(self._rendered)
        node.on_clear.append(self._cleared)
        receivers.artnet.on_cancel_merge = lambda: write({"cancel_merge": True})
        receivers.sacn.on_sample = lambda: write({"sampling_s": node.config.sacn.priority_wait_s})

    def close(self) -> None:
        self._node.on_config.remove(self._configured)
        self._node.on_render.remove(self._rendered)
        self._node.on_clear.remove(self._cleared)
        self._receivers.artnet.on_cancel_merge = self._receivers.sacn.on_sample = lambda: None

    def hardware(self) -> _Note:
        config, files = self._node.config, self._node.measurements
        return {"board": board_note(config.board), "calibration": calibration_note(config, files)}

    def opening(self) -> _Note:
        """The settings and all that the node is doing, for a recording that starts now."""
        node, now = self._node, self._node.clock.now
        state = {
            "record": base64.b64encode(Recorder(node).pack(node.levels)).decode(),
            "clock_s": node.clock.origin_s + now,
            "sources": [
                {"silent_s": now - source.last_seen, "frame": source.frame.hex()}
                for source in node.merger.sources.values()
            ],
        }
        sampling_s = self._receivers.sacn.sampling_left_s
        pending = {
            "sampling_s": sampling_s,
            "cancel_merge": self._receivers.artnet.cancelling_merge,
        }
        pending = {name: value for name, value in pending.items() if value}
        return {"settings": self._settings_now(), "state": state} | pending | self._facts_now()

    def packet_recorded(self) -> None:
        self._covered_at = self._node.clock.now

    def _settings_now(self) -> _Note:
        return settings_note(self._node.config, self._node.backend.timer)

    def _facts_now(self) -> _Note:
        node = self._node
        return {
            "identify": node.identifying,
            "faders": node.faders.look or node.fixture.manual,
            "preset": list(node.preset) if node.recalled.number else None,
            "heat": node.fixture.heat_scale,
            "junction_c": node.fixture.junction_c,
            "layer": self._layer_now(),
            "sources": {
                source.protocol: [source.address, source.values]
                for source in node.merger.sources.values()
                if source.protocol not in BY_PACKET
            },
        }

    def _layer_now(self) -> list[Any] | None:
        """One that waits for the consoles to go is noted ahead, so that no failsafe slips in."""
        node = self._node
        layer, want = node.decision.base
        if layer.rank not in _WORKED_OUT:
            return [layer.rank.value, want_fields(want)]
        if node.failsafe.unattended or not (
            node.config.show.file or node.config.daylight.mode != "off"
        ):
            return None
        return [
            (Rank.SHOW if node.config.show.file else Rank.DAYLIGHT).value,
            want_fields(Wish.HOLD),
        ]

    def _configured(self, before: Config) -> None:
        was, self._settings = self._settings, self._settings_now()
        if changed := _changed(was, self._settings):
            self._write({"settings": changed})

    def _cleared(self) -> None:
        self._write({"clear": True})

    def _rendered(self, levels: list[float]) -> None:
        node, now = self._node, self._node.clock.now
        was, self._facts = self._facts, self._facts_now()
        note = _changed(was, self._facts)
        if node.measurements is not self._files:
            self._files = node.measurements
            note["calibration"] = calibration_note(node.config, self._files)
        # An empty note keeps a replay going while the light moves with no packet, as in a failsafe.
        decided, self._decision = node.decision is not self._decision, node.decision
        moved_alone = now > self._covered_at and (decided or now > self._covered_at + _MARK_EVERY_S)
        if note or moved_alone:
            self._covered_at = now
            self._write(note)


def _changed(before: _Note, now: _Note) -> _Note:
    return {name: now.get(name) for name in before | now if now.get(name) != before.get(name)}
