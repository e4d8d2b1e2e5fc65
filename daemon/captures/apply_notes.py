"""Doing to a replay's node what a recording's notes say was done to the live one."""

import base64
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lumend.config import ConfigError
from lumend.config.kinds import Flag, ListOf, Number, Text, Whole
from lumend.config.presets import LOOK

from ..inputs.source import Source
from ..priority.arbiter import Layer, Parameters, Rank, Scene, Want, Wish
from ..roles import Unattended
from ..service.assembly import Assembly
from ..service.crash_recovery import restore
from ..state.snapshot import Record, parse, want_of
from .embedded_config import ORIGIN, Carried
from .write_notes import BY_PACKET

log = logging.getLogger(__name__)

_SHARE, _SECONDS = Number(0, 1), Number(0, 1e10)
_JUNCTIONS = ListOf(Number(-100, 1e6), 1, 8)
_PATCH = ("dmx.address", "dmx.personality", "artnet.universe", "sacn.universe", "output.strings")


@contextmanager
def as_damage() -> Iterator[None]:
    """A note of the wrong shape is the file's fault."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        why = f"{type(error).__name__}: {str(error)[:80]}"
        raise ConfigError(f"{ORIGIN} is damaged: a note makes no sense ({why})") from None


class _Noted(Layer):
    """Stands in for a layer that needs a file or a sensor."""

    def __init__(self, rank: Rank, node: Unattended) -> None:
        self.rank, self.state, self._node = rank, rank.value, node
        self.want: Want | None = None

    def wants(self, now: float) -> Want | None:
        return self.want if self._node.failsafe.unattended else None


class Follower:
    def __init__(self, whole: Assembly, carried: Carried) -> None:
        self._whole, self._node, self._carried = whole, whole.node, carried
        self._layer: _Noted | None = None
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
            patch = [note["settings"].get(name) for name in _PATCH]
            if patch == [*map(config.get, _PATCH[:-1]), list(config.output.strings)]:
                self._restore(note["state"])
            self._act(note)

    def follow(self, note: dict[str, Any]) -> None:
        with as_damage():
            if self._carried.take(note):
                try:
                    self._whole.settings.reload(self._node.configure, self._carried.reading())
                except ConfigError as error:
                    log.warning("a change in the recording does not fit, and waits: %s", error)
            self._act(note)

    def _restore(self, state: dict[str, Any]) -> None:
        node, record = self._node, parse(base64.b64decode(state["record"]))
        if not isinstance(record, Record):
            raise ValueError("the state at its start")
        for levels in (record.steady, record.scene_end):
            self._levels(levels)
        for values in (record.values, *(source.values for source in record.sources)):
            self._values(values)
        ListOf(_SHARE, *[len(record.values)] * 2).check(ORIGIN, "look", record.positions)
        node.clock.origin_s = _SECONDS.check(ORIGIN, "clock_s", state["clock_s"])
        timeouts_s = [recorded.source.timeout_s for recorded in record.sources]
        restore(node, record)
        for recorded, timeout_s, facts in zip(
            record.sources, timeouts_s, state["sources"], strict=True
        ):
            source = recorded.source
            source.timeout_s, source.frame = timeout_s, bytes.fromhex(facts["frame"])
            source.last_seen = -_SECONDS.check(ORIGIN, "silent_s", facts["silent_s"])
            node.merger.loss.watch(source)

    def _act(self, note: dict[str, Any]) -> None:
        node, receivers = self._node, self._whole.receivers
        if "identify" in note:
            node.identify(math.inf if Flag().check(ORIGIN, "identify", note["identify"]) else 0)
        if isinstance(note.get("faders"), dict):
            node.faders.show(LOOK.check(ORIGIN, "faders", note["faders"]))
        elif "faders" in note:
            node.faders.set(note["faders"] and self._levels(note["faders"]))
        if "heat" in note and not self._simulates_heat:
            node.fixture.heat_scale = _SHARE.check(ORIGIN, "heat", note["heat"])
            node.refresh()
        if "junction_c" in note and not self._simulates_heat:
            count, celsius = len(node.config.strings), note["junction_c"]
            celsius = celsius and _JUNCTIONS.check(ORIGIN, "junction_c", celsius)
            node.fixture.warm_to(list(celsius * count)[:count] if celsius else None)
            node.refresh()
        if "preset" in note:
            number, level = note["preset"] or (0, 1)
            number = number if number in node.config.presets else 0
            node.recall_preset(number, _SHARE.check(ORIGIN, "preset", level))
        if "layer" in note and not self._runs_its_own:
            self._stand_in(note["layer"])
        if "sources" in note:
            self._set_sources(note["sources"])
        if "sampling_s" in note:
            receivers.sacn.sample(_SECONDS.check(ORIGIN, "sampling_s", note["sampling_s"]))
        if "cancel_merge" in note:
            receivers.artnet.cancel_merge()
        if "clear" in note:
            node.clear_output()

    def _stand_in(self, noted: list[Any] | None) -> None:
        node = self._node
        if self._layer:
            self._layer.want = None
        if noted:
            rank, want = Rank(noted[0]), want_of(*noted[1])
            if rank not in (Rank.SHOW, Rank.DAYLIGHT):
                raise ValueError(f"the layer {rank.value}")
            if isinstance(want, Parameters):
                want = Parameters(tuple(value or 0 for value in self._values(want.values)))
            elif isinstance(want, Scene):
                want = Scene(self._levels(want.levels), _SECONDS.check(ORIGIN, "fade", want.fade_s))
            if self._layer is None or self._layer.rank is not rank:
                node.arbiter.place(layer := _Noted(rank, node))
                self._layer = layer
            self._layer.want = want
            if want is not Wish.HOLD and node.failsafe.unattended:
                node.failsafe.arm()
        node.refresh()

    def _set_sources(self, noted: dict[str, Any]) -> None:
        merger = self._node.merger
        known = {s.protocol: s for s in merger.sources.values() if s.protocol not in BY_PACKET}
        merger.remove([source for name, source in known.items() if name not in noted], "released")
        for protocol, (address, values) in noted.items():
            name, address = (Text(80).check(ORIGIN, "source", text) for text in (protocol, address))
            source = known.get(name) or Source(name, name, address, math.inf)
            if name in known or merger.add(source):
                for index, value in enumerate(self._values(values)):
                    if value is not None:
                        merger.set_parameter(source, index, value)

    def _levels(self, levels: object) -> tuple[float, ...]:
        """One for each string that this replay has, which the user may have changed."""
        checked, count = (
            ListOf(_SHARE, 1, 8).check(ORIGIN, "levels", levels),
            len(self._node.config.strings),
        )
        return tuple(checked * count if len(checked) == 1 else checked + (0.0,) * count)[:count]

    def _values(self, values: Any) -> list[int | None]:
        """Likewise for each parameter."""
        parameters = self._node.config.personality.parameters
        return [
            value and min(Whole(0, 65535).check(ORIGIN, "value", value), parameter.top)
            for parameter, value in zip(
                parameters, [*values, *[None] * len(parameters)], strict=False
            )
        ]
