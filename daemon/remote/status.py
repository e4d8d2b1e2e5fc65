"""Everything there is to know about a running node, as plain data."""

import os
from collections import Counter
from typing import Any

from lumend.config import Config
from lumend.config.channels import CCT_RANGE_K

from ..fixture.colour import kelvin_of, xyz_of
from ..fixture.gamut import mix_of
from ..fixture.preview_colour import screen_rgb
from ..head import Head
from ..identity import VERSION, uid_of, uid_text
from ..inputs.source import ARTNET, SACN, Source
from ..inputs.universe import universes_of
from ..node import Node, Selection
from ..state.settings import REMOTE_KEYS, UPLOADED, mark_of
from .fault_codes import faults_of
from .lamp_control import look_at_hand, with_intensity

HEARD_RECENTLY_S = 30.0
MAX_HEARD_SHOWN = 64

_HARMLESS = {
    *("unused opcode", "unused vector", "for controllers", "other start code"),
    *("out of order", "sync ignored", "too many requests"),
}
"""Reasons for a drop that every healthy network gives."""


def status_of(node: Node, number: int | None = None) -> dict[str, Any]:
    """With a head's `number`, it is as if that head stood alone.

    Without, the lists of strings have every head's, and what is single is the first head's.
    """
    lamp, now = node.select(number), node.clock.now
    config, head, merger = lamp.config, lamp.first, lamp.first.merger
    personality = merger.personality
    winners = {source for each in lamp.heads for source in each.merger.winners()}
    link_errors = Counter({("link", why): n for why, n in node.output.backend.errors().items()})
    manual = head.manual.levels
    heard = [
        {"protocol": protocol, "universe": universe, "address": sender}
        | {"silent_s": round(now - when, 3)}
        for (protocol, universe), (sender, when) in sorted(node.universe.others.items())
        if now - when < HEARD_RECENTLY_S
    ]
    is_unsaved = any(each.standalone.unsaved is not None for each in node.heads)
    of_config, look = _of_config(config), head.look_to_save()
    is_own = not (manual or merger.has_signal)
    at_hand = (
        look_at_hand(head) if is_own else (manual and head.manual.look) or with_intensity(look)
    )
    of_config["settings"]["standalone.look"] = head.standalone.setting or None
    return {
        **of_config,
        "pid": os.getpid(),
        "uptime_s": round(now, 3),
        "clock_s": round(node.clock.origin_s + now, 3),
        "saving": "waiting" if is_unsaved and node.settings.store else node.settings.saving,
        "overridden": node.settings.overridden,
        "in_use": node.universe.in_use(),
        "head": lamp.number,
        "heads": [_head(node.select(each.number)) for each in node.heads],
        "is_one_fixture": len(node.config.fixtures) == 1,
        "state": lamp.state,
        "owner": lamp.owner.rank.value,
        "preset": _preset_of(head),
        "identifying": any(each.identify.is_on for each in lamp.heads),
        "signal": any(each.merger.has_signal for each in lamp.heads),
        "faders": manual and {"levels": manual, "look": head.manual.look},
        "look": look,
        "at_hand": at_hand,
        "at_full": head.renderer.levels_of(at_hand | {"intensity": 1, "on": True}),
        "is_flashing": any(each.renderer.is_between_flashes for each in lamp.heads),
        "in_gamut": not head.renderer.palette.misses(look),
        "faders_left_s": head.manual.left_s,
        "steady": [level for each in lamp.heads for level in each.renderer.steady],
        "limited_by": _limited_by(node),
        "level": lamp.levels,
        "duty": lamp.part_of(node.output.drive.duty),
        "iadj_v": lamp.part_of(node.output.drive.iadj_v),
        "colour": swatch(lamp),
        "parameters": [
            {"name": p.name, "slot": config.dmx.address + offset, "slots": p.slots, "value": value}
            for p, offset, value in zip(
                personality.channels, personality.offsets, merger.values, strict=True
            )
        ],
        "sources": [
            _source(lamp, source, source in winners) for source in node.universe.sources.values()
        ],
        "heard": heard[:MAX_HEARD_SHOWN],
        "temperature_c": node.health.temperature_c,
        "hottest_c": node.health.extremes.get("heat", (None, None))[1],
        "heat_scale": node.output.heat_scale,
        "junction_c": node.output.junction_c and lamp.part_of(node.output.junction_c),
        "lux": node.health.lux,
        "frames": dict(node.health.frames),
        "dropped": [
            {"input": where, "reason": reason, "count": count}
            for (where, reason), count in sorted((node.health.dropped + link_errors).items())
        ],
        "ignored": [
            {"input": where, "reason": reason, "address": sender, "silent_s": round(now - when, 3)}
            for (where, reason), (sender, when) in sorted(node.health.last_dropped.items())
            if now - when < HEARD_RECENTLY_S and reason not in _HARMLESS
        ],
        "faults": faults_of(node),
    }


def _preset_of(head: Head) -> int | None:
    """The preset that has been recalled, or that is the own look and shows."""
    own = head.standalone.setting if head.decision.owner is head.standalone else None
    return head.preset.number or (own if isinstance(own, int) else None)


def _xy_of(config: Config, levels: list[float]) -> tuple[float, float] | None:
    x, y, z = mix_of([xyz_of(*string.xy, string.flux_lm) for string in config.strings], levels)
    return (round(x / (x + y + z), 4), round(y / (x + y + z), 4)) if y else None


def _head(lamp: Selection) -> dict[str, Any]:
    head, config, look = lamp.first, lamp.first.config, lamp.first.look_to_save()
    return {
        "number": head.number,
        "uid": uid_text(uid_of(config)),
        "label": config.node.label,
        "address": config.dmx.address,
        "personality": config.dmx.personality,
        "footprint": config.personality.footprint,
        "state": lamp.state,
        "signal": head.merger.has_signal,
        "level": lamp.levels,
        "colour": swatch(lamp),
        "look": look,
        "xy": _xy_of(config, head.renderer.levels_of(look)),
        "preset": _preset_of(head),
        "presets": {number: each.get("name") for number, each in config.presets.items()},
    }


def _of_config(config: Config) -> dict[str, Any]:
    inputs: dict[str, Any] = {ARTNET: config.artnet, SACN: config.sacn}
    return {
        "version": VERSION,
        "uid": uid_text(uid_of(config)),
        "board": config.board.name,
        "backend": config.output.backend,
        "method": config.output.method,
        "locked": config.node.locked,
        "settings": {name: config.get(name) for name in sorted(REMOTE_KEYS)},
        "uploads": {n: mark_of(config.get(n)) for n in config.named if n.endswith(UPLOADED)},
        "has_light_sensor": config.daylight.sensor != "none",
        "inputs": [name for name, on in inputs.items() if on.enabled],
        "universes": universes_of(config),
        "personalities": {p.name: p.footprint for p in config.personalities},
        "strings": [string.name for string in config.all_strings],
        "string_colours": [_hex(screen_rgb([string], [1.0])) for string in config.all_strings],
        "mixes": "colour" if config.has_colour else "whites" if config.has_whites else None,
        "cct_range_k": _cct_range_k(config),
        "has_token": bool(config.web.token),
        "has_heat_sensor": config.heat.sensor != "none",
    }


def _cct_range_k(config: Config) -> tuple[float, float]:
    """A fixture with only whites can make no warmer or cooler a white than its own."""
    if config.has_colour or not config.has_whites:
        return CCT_RANGE_K
    kelvins = [round(kelvin_of(string.xy), -1) for string in config.strings if string.mix]
    return max(min(kelvins), CCT_RANGE_K[0]), min(max(kelvins), CCT_RANGE_K[1])


def _undimmed(head: Head) -> list[float]:
    intensity = (head.manual.look or head.standalone.look or {}).get("intensity", 1)
    return [level / (intensity or 1) for level in head.manual.levels or head.renderer.steady]


def _limited_by(node: Node) -> list[str]:
    """The limits that hold the light down. A look is fitted to them at full intensity."""
    output, asked = node.output, [level for head in node.heads for level in _undimmed(head)]
    return list(filter(None, (output.limits.reached_by(asked), "heat" * (output.heat_scale < 1))))


def _source(lamp: Selection, source: Source, winning: bool) -> dict[str, Any]:
    silent_s, first = lamp.node.clock.now - source.last_seen, lamp.config.dmx.address - 1
    return {
        "protocol": source.protocol,
        "address": source.address,
        "name": source.name,
        "priority": source.priority,
        "rate_hz": round(1 / max(source.interval_s, silent_s / 2), 1) if source.interval_s else 0.0,
        "silent_s": round(silent_s, 3),
        "winning": winning,
        "frame_slots": len(source.frame),
        "slots": list(source.frame[first : lamp.config.last_slot]),
    }


def swatch(lamp: Selection) -> str:
    """The light's colour for a screen, as `#rrggbb`: its hue, as bright as its strongest string."""
    return _hex(screen_rgb(lamp.config.all_strings, lamp.levels))


def _hex(rgb: list[float]) -> str:
    return "#" + bytes([round(255 * value) for value in rgb]).hex()
