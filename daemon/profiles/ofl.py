"""An Open Fixture Library definition."""

import json
from datetime import date
from typing import Any

from lumend.config import Config
from lumend.config.parameters import HOLD_S, Parameter, Range

from ..identity import MANUFACTURER, model_id_of, model_of
from .common import channel_names, lumens, power_w, range_label, slot_channels

_SCHEMA = (
    "https://raw.githubusercontent.com/OpenLightingProject/open-fixture-library/master/"
    "schemas/fixture.json"
)


def build(config: Config) -> bytes:
    names, today = channel_names(config), date.today().isoformat()
    fixture = {
        "$schema": _SCHEMA,
        "name": model_of(config),
        "categories": ["Color Changer" if config.has_colour else "Dimmer"],
        "meta": {"authors": [MANUFACTURER], "createDate": today, "lastModifyDate": today},
        "comment": config.node.long_name,
        "rdm": {"modelId": model_id_of(config)},
        "physical": {
            "dimensions": list(config.board.size_mm),
            "power": power_w(config),
            "bulb": {"type": "LED", "lumens": lumens(config)},
        },
        "availableChannels": {name: _channel(config, p, name) for p, name in names.items()},
        "modes": [
            {
                "name": p.name,
                "rdmPersonalityIndex": number,
                "channels": slot_channels(names, p),
            }
            for number, p in enumerate(config.personalities, 1)
        ],
    }
    return (json.dumps(fixture, indent=2, ensure_ascii=False) + "\n").encode()


def _channel(config: Config, parameter: Parameter, name: str) -> dict[str, Any]:
    channel: dict[str, Any] = (
        {"fineChannelAliases": [f"{name} fine"]} if parameter.slots == 2 else {}
    )
    channel["defaultValue"] = parameter.home
    if not parameter.ranges:
        return channel | {"capability": _capability(parameter)}
    return channel | {
        "capabilities": [
            {"dmxRange": [each.first, each.last]} | _of_range(config, parameter, each)
            for each in parameter.all_ranges()
        ]
    }


def _capability(parameter: Parameter) -> dict[str, str]:
    capability = {"type": parameter.ofl}
    if parameter.ofl == "ColorIntensity":
        colour = parameter.label + " White" * (parameter.name in ("warm", "cool"))
        capability["color"] = colour.replace("Cool", "Cold")
    elif parameter.ofl == "ColorTemperature":
        start, end = (f"{kelvin}K" for kelvin in parameter.span)
        capability |= {"colorTemperatureStart": start, "colorTemperatureEnd": end}
    elif parameter.ofl == "Generic":
        capability["comment"] = parameter.meaning
    return capability


def _of_range(config: Config, parameter: Parameter, each: Range) -> dict[str, Any]:
    if each.speed_hz:
        start, end = (f"{hz:g}Hz" for hz in each.speed_hz)
        effect = "Pulse" if each.action == "pulse" else "Strobe"
        timing = {"randomTiming": True} if each.action == "random" else {}
        speeds = {"speedStart": start, "speedEnd": end}
        return {"type": parameter.ofl, "shutterEffect": effect} | speeds | timing
    if parameter.ofl == "ShutterStrobe":
        return {"type": parameter.ofl, "shutterEffect": "Open"}
    if not each.action:
        return {"type": "NoFunction"}
    hold = {"hold": f"{HOLD_S:g}s"} if parameter.ofl == "Maintenance" else {}
    return {"type": parameter.ofl, "comment": range_label(config, each)} | hold
