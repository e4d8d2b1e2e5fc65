"""Does to a replay's node what a recording's notes say was done to the live one."""

import base64
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lumend.config import ConfigError
from lumend.config.channels import PRESETS
from lumend.config.errors import BadFile
from lumend.config.head_keys import MAX_HEADS, MAX_OUTPUTS, key_for
from lumend.config.kinds import Either, Flag, ListOf, Number, Text, Whole
from lumend.config.presets import LOOK

from ..fixture.take import Effect
from ..head import Head
from ..inputs.source import Source
from ..node import Node
from ..priority.arbiter import Layer, Rank
from ..priority.demands import Action, Answer, Demand, Look, Scene, demand_from
from ..service.crash_recovery import restore
from ..state.snapshot import unpack
from .embedded_config import ORIGIN, EmbeddedConfig
from .write_notes import BY_PACKET

log = logging.getLogger(__name__)

_SHARE, _SECONDS = Number(0, 1), Number(0, 1e10)
_JUNCTIONS = ListOf(Number(-100, 1e6), 1, MAX_OUTPUTS)
_PATCH = (
    *(key_for(n + 1, key) for n in range(MAX_HEADS) for key in ("dmx.address", "dmx.personality")),
    *("artnet.universe", "sacn.universe", "output.heads", "output.strings"),
)


@contextmanager
def as_damage() -> Iterator[None]:
    """Report a note of the wrong shape as damage to the file."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        why = f"{type(error).__name__}: {str(error)[:80]}"
        raise BadFile(f"{ORIGIN} is damaged: a note makes no sense ({why})") from None


class _Noted(Layer):
    """Stands in for a layer that needs a file or a sensor."""

    def __init__(self, rank: Rank, head: Head) -> None:
        self.rank, self.state, self._failsafe = rank, rank.value, head.failsafe
        super().__init__(head.arbiter)
        self.demand: Demand | None = None

    def wants(self, now: float) -> Answer:
        return self.demand if self._failsafe.unattended else None


class NoteApplier:
    def __init__(self, node: Node, embedded: EmbeddedConfig) -> None:
        self._node, self._embedded = node, embedded
        self._layers: dict[Head, _Noted] = {}
        config = self._node.config
        self._simulates_heat = config.heat.sensor != "none"
        self._runs_its_own = bool(config.show.file) or config.daylight.mode != "off"

    def open(self, note: dict[str, Any]) -> None:
        """Begin where the live fixture was, unless the user has patched it otherwise."""
        config = self._node.config
        if self._simulates_heat:
            log.info("heat.sensor is set, so heat is not taken from the recording")
        if self._runs_its_own:
            log.info("the config's show or daylight control overrides the recording's")
        with as_damage():
            patch = list(map(({"output.heads": 1} | note["settings"]).get, _PATCH))
            if patch == [*map(config.get, _PATCH[:-1]), list(config.output.strings)]:
                self._restore(note["state"])
            self._act(note)

    def follow(self, note: dict[str, Any]) -> None:
        with as_damage():
            if self._embedded.take(note):
                try:
                    self._node.settings.reload(self._node.configure, self._embedded.reading())
                except ConfigError as error:
                    log.warning("a change in the recording does not fit, and waits: %s", error)
            self._act(note)

    def _restore(self, state: dict[str, Any]) -> None:
        node, snapshot = self._node, unpack(base64.b64decode(state["record"]))
        if snapshot is None:
            raise ValueError("the state at its start")
        for head, own in zip(node.heads, snapshot.heads, strict=True):
            for levels in (own.light.steady, own.light.scene_end or own.light.steady):
                self._levels(levels)
            for values in (own.values, *(offer.values for offer in own.offers)):
                _fitted(values, head)
            for take in filter(None, own.light.takes or ()):
                LOOK.check(ORIGIN, "effect", Effect(*take[:4]).as_look())
            ListOf(_SHARE, *[len(own.values)] * 2).check(ORIGIN, "look", own.light.positions)
        node.clock.origin_s = _SECONDS.check(ORIGIN, "clock_s", state["clock_s"])
        restore(node, snapshot)
        for stored, facts in zip(snapshot.sources, state["sources"], strict=True):
            if source := node.universe.sources.get(stored.key):
                source.frame = bytes.fromhex(facts["frame"])
                source.last_seen = -_SECONDS.check(ORIGIN, "silent_s", facts["silent_s"])
                node.universe.loss.watch(source)

    def _act(self, note: dict[str, Any]) -> None:
        node, receivers = self._node, self._node.receivers
        if "heat" in note and not self._simulates_heat:
            node.output.allow(_SHARE.check(ORIGIN, "heat", note["heat"]))
        if "junction_c" in note and not self._simulates_heat:
            count, celsius = len(node.config.all_strings), note["junction_c"]
            celsius = celsius and _JUNCTIONS.check(ORIGIN, "junction_c", celsius)
            node.output.warm_to(list(celsius * count)[:count] if celsius else None)
        for head in node.heads:
            self._act_on(head, note if head.number == 1 else note.get(f"head.{head.number}", {}))
        if "sampling_s" in note:
            receivers.sacn.sample(_SECONDS.check(ORIGIN, "sampling_s", note["sampling_s"]))
        if "cancel_merge" in note:
            receivers.artnet.cancel_merge()
        for head in node.heads if "clear" in note else ():
            head.clear()

    def _act_on(self, head: Head, note: dict[str, Any]) -> None:
        if (own := note.get("own_look")) is not None:
            head.set_own_look(
                own and Either(Whole(1, PRESETS[-1]), LOOK).check(ORIGIN, "own_look", own)
            )
        if "gesture" in note:
            _, fade_s, is_cue = note["gesture"]
            head.note_gesture(_SECONDS.check(ORIGIN, "gesture", fade_s), is_cue=bool(is_cue))
        if "identify" in note:
            head.identify.pulse(
                math.inf if Flag().check(ORIGIN, "identify", note["identify"]) else 0
            )
        if isinstance(note.get("faders"), dict):
            head.manual.show(LOOK.check(ORIGIN, "faders", note["faders"]))
        elif "faders" in note:
            head.manual.set(note["faders"] and self._levels(note["faders"]))
        if "preset" in note:
            number, level = note["preset"] or (0, 1)
            number = number if number in head.config.presets else 0
            head.preset.show(number, _SHARE.check(ORIGIN, "preset", level))
        if "layer" in note and not self._runs_its_own:
            self._stand_in(head, note["layer"])
        if "sources" in note:
            self._set_sources(head, note["sources"])

    def _stand_in(self, head: Head, noted: list[Any] | None) -> None:
        if layer := self._layers.get(head):
            layer.demand = None
        if noted:
            rank, demand = Rank(noted[0]), demand_from(*noted[1])
            if rank not in (Rank.SHOW, Rank.DAYLIGHT):
                raise ValueError(f"the layer {rank.value}")
            if isinstance(demand, Look):
                demand = Look(tuple(value or 0 for value in _fitted(demand.values, head)))
            elif isinstance(demand, Scene):
                fade_s = _SECONDS.check(ORIGIN, "fade", demand.fade_s)
                demand = Scene(self._levels(demand.levels), fade_s)
            if layer is None or layer.rank is not rank:
                layer = self._layers[head] = _Noted(rank, head)
            layer.demand = demand
            if demand is not Action.HOLD and head.failsafe.unattended:
                head.failsafe.arm()
        head.arbiter.refresh()

    def _set_sources(self, head: Head, noted: dict[str, Any]) -> None:
        universe = self._node.universe
        known = {s.protocol: s for s in universe.sources.values() if s.protocol not in BY_PACKET}
        universe.remove([source for name, source in known.items() if name not in noted], "released")
        for protocol, (address, values) in noted.items():
            name, address = (Text(80).check(ORIGIN, "source", text) for text in (protocol, address))
            source = known.get(name) or Source(name, name, address, math.inf)
            if name in known or universe.add(source):
                universe.heard(source)
                for index, value in enumerate(_fitted(values, head)):
                    if value is not None:
                        head.merger.set_value(source, index, value)

    def _levels(self, levels: object) -> tuple[float, ...]:
        """Check levels, and fit them to this replay's strings, which the user may have changed."""
        checked, count = (
            ListOf(_SHARE, 1, 8).check(ORIGIN, "levels", levels),
            len(self._node.config.strings),
        )
        return tuple(checked * count if len(checked) == 1 else checked + (0.0,) * count)[:count]


def _fitted(values: Any, head: Head) -> list[int | None]:
    """Check values, and fit them to this replay's personality."""
    channels = head.config.personality.channels
    return [
        value and min(Whole(0, 1 << 32).check(ORIGIN, "value", value), channel.top)
        for channel, value in zip(channels, [*values, *[None] * len(channels)], strict=False)
    ]
