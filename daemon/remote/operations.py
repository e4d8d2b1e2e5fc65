"""What a client of the control socket can ask of the node."""

import logging
import math
from collections.abc import Callable
from typing import Any

from lumend.config import ConfigError
from lumend.config.channels import PRESETS, Attribute
from lumend.config.errors import Refused
from lumend.config.head_keys import MAX_HEADS
from lumend.config.kinds import Choice, Either, Kind, ListOf, Number, Text, Whole
from lumend.config.schema import is_carried

from ..fixture.curves import CURVES
from ..inputs.source import Source
from ..jobs import outcome_of
from ..node import Node, Selection
from ..output.recalibration import Tuning, tuning_for
from ..state.settings import Plan
from ..state.settings_file import MOST_COPIES
from .lamp_control import MAX_FADE_S, LampControl, changed, checked, with_intensity
from .status import status_of

log = logging.getLogger(__name__)

MANUAL_S, MAX_MANUAL_S = 30.0, 600.0
BLE = "BLE"

Request = dict[str, Any]
_SHARE, _TIME, _WHO = Number(0, 1), Number(0, 1e12), Text(80)


def _field(request: Request, name: str, kind: Kind, default: object = None) -> Any:
    return kind.check("request", name, request.get(name, default))


def _who(request: Request) -> str:
    return str(_field(request, "who", _WHO, "a local program"))


def _fade_s(request: Request) -> float:
    return float(_field(request, "fade_s", Number(0, MAX_FADE_S), 0))


def _change_of(request: Request) -> dict[str, Any]:
    if not isinstance(change := request["change"], dict) or not change:
        raise ConfigError('give the parts of the look to change, such as {"intensity": 0.5}')
    return change


def _values_of(request: Request) -> dict[str, object]:
    if not isinstance(values := request.get("values"), dict):
        raise ConfigError('give an object of keys and values, such as {"dmx.address": 17}')
    return values


class Operations:
    def __init__(self, node: Node, control: LampControl) -> None:
        self._node, self._control = node, control
        self.table: dict[str, Callable[[Request], object]] = {
            "status": lambda request: status_of(node, self._lamp(request).number),
            "config": self._config,
            "identify": self._identify,
            "settings": self._settings,
            "reset": self._reset,
            "manual": self._manual,
            "release": self._release,
            "look": self._look,
            "trigger": lambda request: control.trigger(self._lamp(request)),
            "keep": self._keep,
            "recall": self._recall,
            "store": self._store,
            "ble-level": self._ble_level,
            "ble-release": self._ble_release,
            "report": self._report,
        }

    def release_ble(self, who: str | None = None) -> None:
        """Take a phone's level out of the merge; with `who`, only if that phone set it."""
        universe = self._node.universe
        phones = [phone for phone in universe.of_protocol(BLE) if who in (None, phone.address)]
        universe.remove(phones, "released")

    def refuse_if_late(self, request: Request) -> None:
        """Refuse a request whose sender has given up: `before` is that time, by the status's
        `clock_s`.
        """
        clock = self._node.clock
        if "before" in request and clock.origin_s + clock.now > _field(request, "before", _TIME):
            raise Refused("this arrived too late, so nothing was done; try again.")

    def restore(self, request: Request, answer: Callable[[object], None]) -> None:
        """The worker makes the calibration. `answer` gets None, or a `ConfigError`."""
        node, who = self._node, _who(request)
        node.settings.admit_change(node.clock.now)
        self._control.save()
        make_plan, timer = (
            node.settings.planner(_values_of(request), who),
            node.output.backend.timer,
        )

        def prepare() -> tuple[Plan, Tuning]:
            plan = make_plan()
            return plan, tuning_for(plan.config, timer)

        def finish(prepared: tuple[Plan, Tuning] | ConfigError) -> None:
            if isinstance(prepared, ConfigError):
                raise prepared
            plan, tuning = prepared
            if request.get("only_check"):
                return
            node.settings.restore(
                plan.values, who, lambda c: node.configure(c, tuning if c == plan.config else None)
            )

        node.jobs.worker.start(
            prepare, lambda prepared: answer(outcome_of(lambda: finish(prepared)))
        )

    def _lamp(self, request: Request) -> Selection:
        """The head that a request names, or all."""
        is_named = request.get("head") is not None
        return self._node.select(_field(request, "head", Whole(1, MAX_HEADS)) if is_named else None)

    def _config(self, request: Request) -> object:
        """A profile or a gel goes as what was read from it, since its file may have gone."""
        if request.get("with_looks"):
            self._control.save()
        config = self._node.config
        names = (
            n for n in config.origins if is_carried(n) or not n.startswith(("personality.", "gel."))
        )
        return {name: config.get(name) for name in names}

    def _identify(self, request: Request) -> None:
        for head in self._lamp(request).heads:
            head.identify.pulse(_field(request, "seconds", Number(0, 3600), 10))

    def _settings(self, request: Request) -> None:
        self._control.save()  # so that this change comes after it
        self._lamp(request).change(_values_of(request), _who(request))

    def _reset(self, request: Request) -> list[str]:
        """Whoever may use the socket may do this, even on a locked fixture."""
        self._control.save()
        names = _field(request, "names", ListOf(Text(100), 0, 1000), [])
        undo = _field(request, "undo", Whole(0, MOST_COPIES), 0)
        return self._node.settings.reset(names, undo, self._node.configure)

    def _manual(self, request: Request) -> None:
        """Set the faders. With `polite`, they never take or keep the light from a console."""
        heads, count = self._lamp(request).heads, len(self._node.config.strings)
        seconds = _field(request, "seconds", Number(0, MAX_MANUAL_S), MANUAL_S)
        is_polite = bool(request.get("polite"))
        if is_polite and any(head.merger.has_signal and not head.manual.levels for head in heads):
            raise Refused("a console has the light; take control first.")
        counts = Either(*(ListOf(_SHARE, n, n) for n in sorted({count, count * len(heads)})))
        fade_s = _fade_s(request)
        for k, head in enumerate(heads):
            if "change" in request:
                look = head.manual.look or with_intensity(head.look_to_save())
                head.manual.show(changed(head, look, _change_of(request)), seconds)
            elif "look" in request:
                head.manual.show(checked(head, request["look"]), seconds)
            else:
                levels = _field(request, "levels", counts)
                head.manual.set(levels[k * count % len(levels) :][:count], seconds)
            head.manual.yields = is_polite and not head.merger.has_signal
            head.note_gesture(fade_s)

    def _release(self, request: Request) -> None:
        fade_s = _fade_s(request)
        for head in self._lamp(request).heads:
            if head.manual.levels:
                head.manual.release()
                head.note_gesture(fade_s)

    def _look(self, request: Request) -> None:
        """Set the lamp's own look, or some parts of it. With `polite`, only if no console sends."""
        lamp, fade_s, who = self._lamp(request), _fade_s(request), _who(request)
        heads = [
            head for head in lamp.heads if not (request.get("polite") and head.merger.has_signal)
        ]
        if not heads:
            raise Refused("a console has the light; take control first.")
        if "change" in request:
            self._control.change(heads, _change_of(request), fade_s, who)
        else:
            self._control.set(lamp, request.get("look"), fade_s, who)

    def _keep(self, request: Request) -> None:
        """Make the light as it is the lamp's own look, and let go of it."""
        heads = self._lamp(request).heads
        self._control.set_each(heads, [head.look_to_save() for head in heads], 0, _who(request))
        self._control.save()
        for head in heads:
            head.manual.release()
            head.preset.show(0)

    def _recall(self, request: Request) -> None:
        number = _field(request, "number", Whole(0, PRESETS[-1]))
        level = _field(request, "level", _SHARE, 1)
        self._control.recall(self._lamp(request), number, level, _fade_s(request), _who(request))

    def _store(self, request: Request) -> None:
        number = _field(request, "number", Whole(PRESETS[0], PRESETS[-1]))
        name = _field(request, "name", Text(32, 0)) if "name" in request else None
        lamp = self._lamp(request)
        if request.get("if_empty") and any(number in head.config.presets for head in lamp.heads):
            raise Refused(f"preset {number} has just been stored elsewhere; choose another.")
        lamp.store(number, _who(request), name)

    def _ble_level(self, request: Request) -> None:
        """Set a phone's level. With no console, that is the own look's intensity.

        In a merge it is the intensity; or without one the white; or else every string.
        """
        node = self._node
        level, address = _field(request, "level", _SHARE), _field(request, "who", _WHO)
        if not (node.universe.has_signal or node.config.node.locked):
            share = CURVES[node.config.dmx.curve](level)
            return self._control.change(node.heads, {"intensity": share}, 0, f"BLE {address}")
        source = node.universe.sources.get(BLE) or Source(BLE, BLE, address, math.inf)
        if BLE not in node.universe.sources and not node.universe.add(source):
            raise Refused("there are too many sources")
        source.address, source.timeout_s = address, math.inf
        node.health.frames[BLE] += 1
        node.universe.heard(source)
        for merger in node.universe.mergers:
            channels, emitters = (
                merger.personality.channels,
                merger.personality.indices_of(Attribute.EMITTER),
            )
            white = [k for k in emitters if channels[k].main.target == "white"]
            for index in merger.personality.indices_of(Attribute.INTENSITY) or white or emitters:
                merger.set_value(source, index, round(level * channels[index].top))

    def _ble_release(self, request: Request) -> None:
        """With no `who`, the phone has chosen daylight control, which an own look would hide."""
        self.release_ble(who := _WHO.read(request.get("who")))
        if not (who or self._node.config.node.locked):
            self._control.set_each(self._node.heads, [{}] * len(self._node.heads), 0, BLE)

    def _report(self, request: Request) -> None:
        """Record a child process's fault, or that it works."""
        part = _field(request, "part", Choice("panel", "mdns", "ble", "mqtt"))
        self._node.health.fault(part, Text(400).read(request.get("fault")))
        if news := Text(400).read(request.get("news")):
            log.info("%s: %s", part, news)
