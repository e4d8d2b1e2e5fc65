"""What Home Assistant is told of the lamp, and what its commands mean. There is no socket here."""

import json
from collections.abc import Iterator
from typing import Any

from lumend.config import ConfigError
from lumend.config.channels import EFFECTS, title_of
from lumend.config.head_keys import MAX_HEADS
from lumend.config.kinds import Choice, Number, Text

from ...fixture.colour import kelvin_of
from ...identity import MANUFACTURER
from ..lamp_control import MAX_FADE_S, is_on

NO_EFFECT = "None"
MAX_COMMAND_BYTES = 1024

_DISCOVERY = "homeassistant"
_READING = {"state_class": "measurement"}
_SENSORS: dict[tuple[str, str], dict[str, str]] = {
    ("sensor", "temperature"): {"device_class": "temperature", "unit_of_measurement": "°C"}
    | _READING,
    ("sensor", "illuminance"): {"device_class": "illuminance", "unit_of_measurement": "lx"}
    | _READING,
    ("sensor", "faults"): {"entity_category": "diagnostic"},
    ("binary_sensor", "problem"): {"device_class": "problem"},
    ("binary_sensor", "console"): {},
}

Status = dict[str, Any]


def root_of(status: Status) -> str:
    return f"lumend/{status['uid'].replace(':', '')}"


def messages_of(status: Status) -> dict[str, str]:
    """Every topic that is kept up to date, with its payload. An empty one removes an entity."""
    root, settings = root_of(status), status["settings"]
    node = root.replace("/", "_")
    name = settings["node.label"] if len(status["heads"]) == 1 else ""
    device = {
        "identifiers": [node],
        "name": name or settings["node.name"],
        "model": status["board"],
    }
    device |= {"manufacturer": MANUFACTURER, "sw_version": status["version"]}
    entities: dict[tuple[str, str], dict[str, Any] | None] = {
        ("light", str(n + 1)): None for n in range(MAX_HEADS)
    }
    states = {f"{root}/{key}": value for key, value in _readings(status)}
    for kind, key in _SENSORS:
        own = _SENSORS[kind, key] | {"name": key.title(), "state_topic": f"{root}/{key}"}
        entities[kind, key] = own if f"{root}/{key}" in states else None
    for head in status["heads"]:
        entities["light", str(head["number"])] = _light(status, head)
        states[f"{root}/{head['number']}"] = json.dumps(_state(status, head))
    shared = {"device": device, "availability_topic": f"{root}/available"}
    return {
        f"{_DISCOVERY}/{kind}/{node}/{key}/config": json.dumps(
            own | shared | {"unique_id": f"{node}_{key}"}
        )
        if own
        else ""
        for (kind, key), own in entities.items()
    } | states


def request_for(payload: bytes, head: dict[str, Any], status: Status) -> tuple[str, dict[str, Any]]:
    """The control socket's operation for a command, and its fields. Raises `ConfigError`."""
    try:
        command = dict(json.loads(payload[:MAX_COMMAND_BYTES]))
        colour = dict(command.get("color", {}))
    except (ValueError, TypeError, RecursionError):
        raise ConfigError("a command must be a JSON object") from None

    def number(name: str, least: float, most: float, within: dict[str, Any] = command) -> float:
        return float(Number(least, most).check("MQTT", name, within.get(name)))

    change: dict[str, Any] = {
        "on": Choice("on", "off").check("MQTT", "state", command.get("state")) == "on"
    }
    fields = {
        "head": head["number"],
        "fade_s": number("transition", 0, MAX_FADE_S) if "transition" in command else 0,
    }
    if "brightness" in command:
        change |= (
            {"intensity": share} if (share := number("brightness", 0, 255) / 255) else {"on": False}
        )
    if "color_temp" in command:
        warmest, coolest = status["cct_range_k"]
        change |= {
            "cct": min(max(number("color_temp", 1, 1e5), warmest), coolest),
            "tint": None,
            "gel": None,
        }
    elif colour:
        change["xy"] = [min(max(number(axis, 0, 1, colour), 0.001), 0.9) for axis in "xy"]
    if "effect" in command:
        title, presets = Text().check("MQTT", "effect", command["effect"]), _presets(head)
        if title in presets and change["on"]:
            return "recall", fields | {
                "number": presets[title],
                "level": change.get("intensity", 1),
            }
        effects = {title_of(name): name for name in EFFECTS} | {NO_EFFECT: None}
        if title not in effects:
            raise ConfigError("MQTT: there is no such effect or preset")
        change["effect"] = effects[title]
    return "look", fields | {"change": change, "polite": True}


def _readings(status: Status) -> Iterator[tuple[str, str]]:
    for key, name, sensor in (
        ("temperature", "temperature_c", "heat"),
        ("illuminance", "lux", "light"),
    ):
        if status[f"has_{sensor}_sensor"]:  # "None" is Home Assistant's word for unknown
            yield key, "None" if status[name] is None else f"{status[name]:.0f}"
    faults = "; ".join(map(": ".join, status["faults"].items()))
    yield "faults", faults[:255] or "OK"
    yield "problem", "ON" if faults else "OFF"
    yield "console", "ON" if any(head["state"] == "live" for head in status["heads"]) else "OFF"


def _presets(head: dict[str, Any]) -> dict[str, int]:
    return {
        f"{n}: {name}" if name else f"Preset {n}": int(n) for n, name in head["presets"].items()
    }


def _light(status: Status, head: dict[str, Any]) -> dict[str, Any]:
    topic, (warmest, coolest) = f"{root_of(status)}/{head['number']}", status["cct_range_k"]
    modes = {"colour": ["color_temp", "xy"], "whites": ["color_temp"], None: ["brightness"]}
    return {
        "name": head["label"] or f"Head {head['number']}" if len(status["heads"]) > 1 else None,
        "schema": "json",
        "state_topic": topic,
        "command_topic": f"{topic}/set",
        "supported_color_modes": modes[status["mixes"]],
        "color_temp_kelvin": True,
        "min_kelvin": warmest,
        "max_kelvin": coolest,
        "flash": False,
        "effect": True,
        "effect_list": [NO_EFFECT, *_presets(head), *map(title_of, EFFECTS)],
    }


def _state(status: Status, head: dict[str, Any]) -> dict[str, Any]:
    """What the head shows or is fading to, whoever has it, and as heat leaves it."""
    look, xy = head["look"], head["xy"]
    share = (
        look.get("intensity", 1) * max(look.get("levels", {"": 1}).values()) * status["heat_scale"]
    )
    if not (is_on(look) and xy and share):
        return {"state": "OFF"}
    presets = {number: title for title, number in _presets(head).items()}
    effect = presets.get(head["preset"]) or title_of(look.get("effect", NO_EFFECT))
    state = {"state": "ON", "brightness": max(round(255 * share), 1), "effect": effect}
    is_white = "cct" in look and not (look.get("tint") or look.get("gel"))
    if status["mixes"] == "colour" and not is_white:
        return state | {"color_mode": "xy", "color": dict(zip("xy", xy, strict=True))}
    if status["mixes"]:
        (warmest, coolest), kelvin = (
            status["cct_range_k"],
            look["cct"] if is_white else kelvin_of(tuple(xy)),
        )
        return state | {
            "color_mode": "color_temp",
            "color_temp": round(min(max(kelvin, warmest), coolest)),
        }
    return state | {"color_mode": "brightness"}
