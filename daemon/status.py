"""Everything there is to know about a running node, as plain data."""

import os
from collections import Counter
from typing import Any

from lumend.config import Config

from .fixture.screen import screen_rgb
from .identity import VERSION, uid_of, uid_text
from .merge import Source
from .node import Node
from .state.settings import REMOTE_KEYS

HEARD_RECENTLY_S = 30.0
MAX_HEARD_SHOWN = 64


def status_of(node: Node) -> dict[str, Any]:
    config, merger, now = node.config, node.merger, node.clock.now
    personality = config.personality
    winners = [merger.winner(index) for index in range(len(personality.parameters))]
    unsaved = node.settings.error
    link_errors = Counter({("link", why): n for why, n in node.backend.errors().items()})
    heard = [
        {"protocol": protocol, "universe": universe, "address": sender}
        for (protocol, universe), (sender, when) in sorted(node.heard.items())
        if now - when < HEARD_RECENTLY_S
    ]
    return {
        "version": VERSION,
        "uid": uid_text(uid_of(config)),
        "pid": os.getpid(),
        "uptime_s": round(now, 3),
        "board": config.board.name,
        "backend": config.output.backend,
        "method": config.output.method,
        "locked": config.node.locked,
        "settings": {name: config.get(name) for name in sorted(REMOTE_KEYS)},
        "universes": _universes(config),
        "personalities": {p.name: p.footprint for p in config.personalities},
        "state": node.state,
        "owner": node.decision.owner.rank.value,
        "strings": config.output.strings,
        "string_colours": [_hex(screen_rgb([string], [1.0])) for string in config.strings],
        "mixes": "colour" if config.has_colour else "whites" if config.has_whites else None,
        "preset": node.recalled.number or None,
        "level": node.levels,
        "duty": node.drive.duty,
        "iadj_v": node.drive.iadj_v,
        "colour": swatch(node),
        "parameters": [
            {"name": p.name, "slot": config.dmx.address + offset, "slots": p.slots, "value": value}
            for p, offset, value in zip(
                personality.parameters, personality.offsets, merger.values, strict=True
            )
        ],
        "sources": [_source(node, source, source in winners) for source in merger.sources.values()],
        "heard": heard[:MAX_HEARD_SHOWN],
        "temperature_c": node.temperature_c,
        "heat_scale": node.fixture.heat_scale,
        "junction_c": node.fixture.junction_c,
        "lux": node.lux,
        "frames": dict(node.frames),
        "dropped": [
            {"input": where, "reason": reason, "count": count}
            for (where, reason), count in sorted((node.dropped + link_errors).items())
        ],
        "faults": node.faults | ({"state": unsaved} if unsaved else {}),
    }


def state_of(node: Node) -> str:
    return node.state


def _universes(config: Config) -> dict[str, int]:
    """Of the protocols whose levels are taken."""
    inputs = (
        ("Art-Net", config.artnet.universe, config.artnet.enabled and config.artnet.levels),
        ("sACN", config.sacn.universe, config.sacn.enabled and config.sacn.levels),
    )
    return {protocol: universe for protocol, universe, taken in inputs if taken}


def _source(node: Node, source: Source, winning: bool) -> dict[str, Any]:
    silent_s, first = node.clock.now - source.last_seen, node.config.dmx.address - 1
    return {
        "protocol": source.protocol,
        "address": source.address,
        "name": source.name,
        "priority": source.priority,
        "rate_hz": round(1 / max(source.interval_s, silent_s / 2), 1) if source.interval_s else 0.0,
        "silent_s": round(silent_s, 3),
        "winning": winning,
        "frame_slots": len(source.frame),
        "slots": list(source.frame[first : first + node.config.personality.footprint]),
    }


def swatch(node: Node) -> str:
    """The light's colour for a screen, as `#rrggbb`: its hue, as bright as its strongest string."""
    return _hex(screen_rgb(node.config.strings, node.levels))


def _hex(rgb: list[float]) -> str:
    return "#" + "".join(f"{round(255 * value):02x}" for value in rgb)
