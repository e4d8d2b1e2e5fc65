"""An Open Fixture Library definition."""

import json
from datetime import date
from typing import Any

from lumend.config import Config
from lumend.config.personalities import CCT_RANGE_K, STROBE_OPEN_BELOW, STROBE_RANGE_HZ, Parameter

from ..identity import MANUFACTURER, model_id_of, model_of
from .common import channel_names, mode_channels, power_w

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
        "physical": {"power": max(power_w(config), 1), "bulb": {"type": "LED"}},
        "availableChannels": {name: _channel(p, name) for p, name in names.items()},
        "modes": [
            {
                "name": p.name,
                "rdmPersonalityIndex": number,
                "channels": mode_channels(names, p.parameters),
            }
            for number, p in enumerate(config.personalities, 1)
        ],
    }
    return (json.dumps(fixture, indent=2, ensure_ascii=False) + "\n").encode()


def _channel(parameter: Parameter, name: str) -> dict[str, Any]:
    channel: dict[str, Any] = (
        {"fineChannelAliases": [f"{name} fine"]} if parameter.slots == 2 else {}
    )
    channel["defaultValue"] = parameter.home
    if parameter.name != "strobe":
        return channel | {"capability": _capability(parameter)}
    slow_hz, fast_hz = STROBE_RANGE_HZ
    shutter = {"type": "ShutterStrobe"}
    speeds = {"speedStart": f"{slow_hz}Hz", "speedEnd": f"{fast_hz}Hz"}
    channel["capabilities"] = [
        {"dmxRange": [0, STROBE_OPEN_BELOW - 1], **shutter, "shutterEffect": "Open"},
        {"dmxRange": [STROBE_OPEN_BELOW, 255], **shutter, "shutterEffect": "Strobe", **speeds},
    ]
    return channel


def _capability(parameter: Parameter) -> dict[str, str]:
    if parameter.name == "intensity":
        return {"type": "Intensity"}
    if parameter.name in ("red", "green", "blue", "white"):
        return {"type": "ColorIntensity", "color": parameter.name.title()}
    if parameter.name == "cct":
        start, end = (f"{kelvin}K" for kelvin in CCT_RANGE_K)
        return {
            "type": "ColorTemperature",
            "colorTemperatureStart": start,
            "colorTemperatureEnd": end,
        }
    return {"type": "Generic", "comment": parameter.meaning}
