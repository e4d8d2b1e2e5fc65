"""A QLC+ fixture definition."""

from itertools import count
from xml.etree.ElementTree import Element

from lumend.config import Config
from lumend.config.parameters import Parameter

from ..identity import MANUFACTURER, VERSION, model_of
from .common import add, channel_names, lumens, power_w, range_label, slot_channels, xml_of

_GROUPS = {"ShutterStrobe": "Shutter", "Maintenance": "Maintenance"}
_STROBES = {
    "regular": "StrobeFreqRange",
    "random": "StrobeRandomSlowToFast",
    "pulse": "PulseFreqRange",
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
            _channel(root, config, parameter, name + " fine" * byte, byte)
    for number in range(max(p.slots.count(None) for p in config.personalities)):
        add(root, "Channel", Name=f"Unused {number + 1}", Preset="NoFunction")
    for personality in config.personalities:
        mode, unused = add(root, "Mode", Name=personality.name), count(1)
        for number, slot in enumerate(slot_channels(names, personality)):
            add(mode, "Channel", slot or f"Unused {next(unused)}", Number=number)
    _physical(add(root, "Physical"), config)
    return xml_of(root, "<!DOCTYPE FixtureDefinition>\n")


def _channel(root: Element, config: Config, parameter: Parameter, name: str, byte: int) -> None:
    channel = add(root, "Channel", Name=name)
    if default := parameter.home.to_bytes(parameter.slots, "big")[byte]:
        channel.set("Default", str(default))
    if parameter.qlcplus:  # QLC+ pairs a preset with the one of the same name and "Fine"
        return channel.set("Preset", parameter.qlcplus + "Fine" * byte)
    add(channel, "Group", _GROUPS.get(parameter.ofl, "Colour"), Byte=byte)
    if not parameter.ranges:
        add(channel, "Capability", parameter.meaning, Min=0, Max=255)
        return
    for each in parameter.all_ranges():
        label = range_label(config, each)
        capability = add(channel, "Capability", label, Min=each.first, Max=each.last)
        if parameter.ofl == "ShutterStrobe":
            capability.set("Preset", _STROBES.get(each.action, "ShutterOpen"))
        if each.speed_hz and each.action != "random":
            capability.attrib |= {"Res1": str(each.speed_hz[0]), "Res2": str(each.speed_hz[1])}


def _physical(physical: Element, config: Config) -> None:
    width, height, depth = config.board.size_mm
    add(physical, "Bulb", Type="LED", Lumens=lumens(config), ColourTemperature=0)
    add(physical, "Dimensions", Weight=1, Width=width, Height=height, Depth=depth)
    add(physical, "Lens", Name="Other", DegreesMin=0, DegreesMax=0)
    add(physical, "Focus", Type="Fixed", PanMax=0, TiltMax=0)
    add(physical, "Technical", PowerConsumption=power_w(config), DmxConnector="Other")
