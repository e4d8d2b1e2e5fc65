"""A QLC+ fixture definition."""

from xml.etree.ElementTree import Element

from lumend.config import Config
from lumend.config.personalities import STROBE_OPEN_BELOW, STROBE_RANGE_HZ, Parameter

from ..identity import MANUFACTURER, VERSION, model_of
from .common import add, channel_names, mode_channels, xml_of

# QLC+ pairs a preset with the one of the same name and "Fine".
_PRESETS = {
    "intensity": "IntensityMasterDimmer",
    **{
        name: f"Intensity{name.title()}"
        for name in ("red", "green", "blue", "white", "hue", "saturation")
    },
}


def build(config: Config) -> bytes:
    root = Element("FixtureDefinition", xmlns="http://www.qlcplus.org/FixtureDefinition")
    creator = add(root, "Creator")
    for tag, text in (("Name", MANUFACTURER), ("Version", VERSION), ("Author", MANUFACTURER)):
        add(creator, tag, text)
    add(root, "Manufacturer", MANUFACTURER)
    add(root, "Model", model_of(config))
    add(root, "Type", "Color Changer" if config.has_colour else "Dimmer")

    names = channel_names(config)
    for parameter, name in names.items():
        for byte in range(parameter.slots):
            _channel(root, parameter, name + " fine" * byte, byte)
    for personality in config.personalities:
        mode = add(root, "Mode", Name=personality.name)
        for number, name in enumerate(mode_channels(names, personality.parameters)):
            add(mode, "Channel", name, Number=number)
    return xml_of(root, "<!DOCTYPE FixtureDefinition>\n")


def _channel(root: Element, parameter: Parameter, name: str, byte: int) -> None:
    channel = add(root, "Channel", Name=name)
    if default := parameter.home.to_bytes(parameter.slots, "big")[byte]:
        channel.set("Default", str(default))
    if parameter.name in _PRESETS:
        channel.set("Preset", _PRESETS[parameter.name] + "Fine" * byte)
    elif parameter.name == "strobe":
        slow_hz, fast_hz = STROBE_RANGE_HZ
        add(channel, "Group", "Shutter", Byte=0)
        add(channel, "Capability", "Open", Min=0, Max=STROBE_OPEN_BELOW - 1, Preset="ShutterOpen")
        add(
            channel,
            "Capability",
            "Strobe",
            Min=STROBE_OPEN_BELOW,
            Max=255,
            Preset="StrobeFreqRange",
            Res1=slow_hz,
            Res2=fast_hz,
        )
    else:
        add(channel, "Group", "Colour", Byte=byte)
        add(channel, "Capability", parameter.meaning, Min=0, Max=255)
