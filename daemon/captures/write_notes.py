"""Writes a recording's notes: all that decides the light, apart from the packets.

What a management packet did is noted, not worked out again, so a replay needs no UID and no lock.
`apply_notes.py` acts on the notes in a replay, and docs/recording.md lists their fields.
"""

import base64
import math
import operator
from collections.abc import Callable
from typing import Any

from lumend.config import Config

from ..head import Head
from ..node import Node
from ..priority.arbiter import Decision, Rank
from ..priority.demands import Action, demand_to_json
from ..service.crash_recovery import snapshot_of
from ..state.snapshot import pack
from .embedded_config import board_note, calibration_note, settings_note

BY_PACKET = ("Art-Net", "sACN", "OSC", "serial")
"""The protocols whose packets are recorded. Any other source's values are noted."""

_WORKED_OUT = (Rank.CRASH_HOLD, Rank.CONSOLES, Rank.STANDALONE, Rank.FAILSAFE, Rank.POWER_ON)
"""The layers that a replay can run itself. The others need a file or a sensor, so are noted."""
_MARK_EVERY_S = 0.25

_Note = dict[str, Any]


class NoteWriter:
    def __init__(self, node: Node, write: Callable[[_Note], None]) -> None:
        self._node, self._write = node, write
        self._receivers = receivers = node.receivers
        self._settings, self._facts = self._settings_now(), self._facts_now()
        self._files, self._decisions = node.output.tuning.measurements, self._decisions_now()
        self._covered_at = -math.inf
        node.on_config.append(self._configured)
        node.on_render.append(self._rendered)
        node.heads[0].on_clear.append(self._cleared)
        receivers.artnet.on_cancel_merge = lambda: write({"cancel_merge": True})
        receivers.sacn.on_sample = lambda: write({"sampling_s": node.config.sacn.priority_wait_s})

    def close(self) -> None:
        self._node.on_config.remove(self._configured)
        self._node.on_render.remove(self._rendered)
        self._node.heads[0].on_clear.remove(self._cleared)
        self._receivers.artnet.on_cancel_merge = self._receivers.sacn.on_sample = lambda: None

    def hardware(self) -> _Note:
        config, files = self._node.config, self._node.output.tuning.measurements
        return {"board": board_note(config.board), "calibration": calibration_note(config, files)}

    def opening(self) -> _Note:
        """The settings and all that the node is doing, for a recording that starts now."""
        node, now = self._node, self._node.clock.now
        state = {
            "record": base64.b64encode(pack(snapshot_of(node))).decode(),
            "clock_s": node.clock.origin_s + now,
            "sources": [
                {"silent_s": now - source.last_seen, "frame": source.frame.hex()}
                for source in node.universe.sources.values()
            ],
        }
        sampling_s = self._receivers.sacn.sampling_left_s
        pending = {
            "sampling_s": sampling_s,
            "cancel_merge": self._receivers.artnet.cancelling_merge,
        }
        pending = {name: value for name, value in pending.items() if value}
        facts = self._facts_now()
        for own in (facts, *(facts[name] for name in facts if name.startswith("head."))):
            del own["gesture"], own["own_look"]  # the snapshot has what they did
        return {"settings": self._settings_now(), "state": state} | pending | facts

    def packet_recorded(self) -> None:
        self._covered_at = self._node.clock.now

    def _settings_now(self) -> _Note:
        return settings_note(self._node.config, self._node.output.backend.timer)

    def _facts_now(self) -> _Note:
        output, (first, *others) = self._node.output, map(self._facts_of, self._node.heads)
        heads = {f"head.{number}": facts for number, facts in enumerate(others, 2)}
        return first | heads | {"heat": output.heat_scale, "junction_c": output.junction_c}

    def _decisions_now(self) -> list[Decision]:
        return [head.decision for head in self._node.heads]

    def _facts_of(self, head: Head) -> _Note:
        node = self._node
        return {
            "identify": head.identify.is_on,
            "faders": head.manual.look or head.manual.levels,
            "preset": [head.preset.number, head.preset.level] if head.preset.number else None,
            "own_look": head.standalone.unsaved,
            "gesture": [head.gestures, *head.gesture],
            "layer": self._layer_of(head),
            "sources": {
                source.protocol: [source.address, head.merger.offers[source].values]
                for source in node.universe.sources.values()
                if source.protocol not in BY_PACKET
            },
        }

    def _layer_of(self, head: Head) -> list[Any] | None:
        """The show's or daylight control's demand.

        A layer that waits for the consoles to go is noted early; otherwise a replay would run the
        failsafe first.
        """
        node = self._node
        _, _, layer, demand = head.decision
        if layer.rank not in _WORKED_OUT:
            return [layer.rank.value, demand_to_json(demand)]
        if head.failsafe.unattended or not (
            node.config.show.file or node.config.daylight.mode != "off"
        ):
            return None
        return [
            (Rank.SHOW if node.config.show.file else Rank.DAYLIGHT).value,
            demand_to_json(Action.HOLD),
        ]

    def _configured(self, before: Config) -> None:
        was, self._settings = self._settings, self._settings_now()
        if changed := _changed(was, self._settings):
            self._write({"settings": changed})

    def _cleared(self) -> None:
        self._write({"clear": True})

    def _rendered(self) -> None:
        node, now = self._node, self._node.clock.now
        was, self._facts = self._facts, self._facts_now()
        note = _changed(was, self._facts)
        note |= {name: _changed(was[name], note[name]) for name in note if name.startswith("head.")}
        if node.output.tuning.measurements != self._files:
            self._files = node.output.tuning.measurements
            note["calibration"] = calibration_note(node.config, self._files)
        # An empty note keeps a replay going while the light moves with no packet, as in a failsafe.
        before, self._decisions = self._decisions, self._decisions_now()
        decided = any(map(operator.is_not, before, self._decisions))
        moved_alone = now > self._covered_at and (decided or now > self._covered_at + _MARK_EVERY_S)
        if note or moved_alone:
            self._covered_at = now
            self._write(note)


def _changed(before: _Note, now: _Note) -> _Note:
    return {name: now.get(name) for name in before | now if now.get(name) != before.get(name)}
