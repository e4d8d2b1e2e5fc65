"""A GDTF 1.2 fixture type: a zip that holds description.xml."""

import io
import re
import uuid
import zipfile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lumend.config import Config
from lumend.config.personalities import (
    CCT_RANGE_K,
    STROBE_OPEN_BELOW,
    STROBE_RANGE_HZ,
    XY_FULL_SCALE,
    Parameter,
    Personality,
)

from ..identity import ESTA_PROTOTYPE_ID, MANUFACTURER, VERSION_NUMBER, model_id_of, model_of
from .common import add, power_w, xml_of

_BEAM = "Beam"


class _Attribute(NamedTuple):
    name: str
    pretty: str
    feature: str
    unit: str = "None"
    span: tuple[float, float] = (0, 1)


# GDTF's own names, so that a console knows what each parameter is.
_ATTRIBUTES = {
    "intensity": _Attribute("Dimmer", "Dim", "Dimmer.Dimmer"),
    **{
        name: _Attribute(
            f"ColorAdd_{name[0].upper()}", name[0].upper(), "Color.RGB", "ColorComponent"
        )
        for name in ("red", "green", "blue", "white")
    },
    "hue": _Attribute("HSB_Hue", "H", "Color.HSB", "Angle", (0, 360)),
    "saturation": _Attribute("HSB_Saturation", "S", "Color.HSB", "Percent", (0, 100)),
    "cct": _Attribute("CTC", "CTC", "Color.Color", "Temperature", CCT_RANGE_K),
    "tint": _Attribute("Tint", "Tint", "Color.Color", span=(-1, 1)),
    "x": _Attribute("CIE_X", "X", "Color.CIE", span=(0, XY_FULL_SCALE)),
    "y": _Attribute("CIE_Y", "Y", "Color.CIE", span=(0, XY_FULL_SCALE)),
    "strobe": _Attribute("Shutter1", "Sh1", "Beam.Beam", span=(1, 1)),
}
_STROBING = _Attribute("Shutter1Strobe", "Strobe1", "Beam.Beam", "Frequency", STROBE_RANGE_HZ)


def build(config: Config) -> bytes:
    model = model_of(config)
    root = Element("GDTF", DataVersion="1.2")
    fixture = add(
        root,
        "FixtureType",
        Name=re.sub(r"[^A-Za-z0-9 _-]", "_", model),  # a GDTF name allows few characters
        ShortName=MANUFACTURER,
        LongName=model,
        Manufacturer=MANUFACTURER,
        Description=config.node.long_name,
        FixtureTypeID=str(uuid.uuid5(uuid.NAMESPACE_OID, f"{MANUFACTURER} {model}")).upper(),
    )
    _attribute_definitions(fixture)
    emitters = add(add(fixture, "PhysicalDescriptions"), "Emitters")
    for string in config.strings:
        x, y = string.xy
        add(
            emitters,
            "Emitter",
            Name=string.name,
            Color=f"{x:f},{y:f},{100 * string.flux_lm / max(s.flux_lm for s in config.strings):f}",
        )
    lumens = sum(string.flux_lm for string in config.strings)
    add(
        add(fixture, "Geometries"),
        "Beam",
        Name=_BEAM,
        LampType="LED",
        PowerConsumption=power_w(config),
        LuminousFlux=round(lumens),
    )
    modes = add(fixture, "DMXModes")
    for personality in config.personalities:
        _mode(modes, personality, config)
    rdm = add(
        add(fixture, "Protocols"),
        "FTRDM",
        ManufacturerID=f"0x{ESTA_PROTOTYPE_ID:04X}",
        DeviceModelID=f"0x{model_id_of(config):04X}",
    )
    version = add(rdm, "SoftwareVersionID", Value=f"0x{VERSION_NUMBER:X}")
    for number, personality in enumerate(config.personalities, 1):
        add(version, "DMXPersonality", Value=f"0x{number:X}", DMXMode=personality.name)

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr(zipfile.ZipInfo("description.xml"), xml_of(root))
    return archive.getvalue()


def _attribute_definitions(fixture: Element) -> None:
    definitions, attributes = (
        add(fixture, "AttributeDefinitions"),
        [*_ATTRIBUTES.values(), _STROBING],
    )
    groups, features = add(definitions, "FeatureGroups"), sorted({a.feature for a in attributes})
    for name in sorted({feature.partition(".")[0] for feature in features}):
        group = add(groups, "FeatureGroup", Name=name, Pretty=name)
        for feature in features:
            if feature.startswith(name + "."):
                add(group, "Feature", Name=feature.partition(".")[2])
    parent = add(definitions, "Attributes")
    for a in attributes:
        element = add(
            parent,
            "Attribute",
            Name=a.name,
            Pretty=a.pretty,
            Feature=a.feature,
            PhysicalUnit=a.unit,
        )
        if a is _STROBING:
            element.set("MainAttribute", _ATTRIBUTES["strobe"].name)


def _mode(modes: Element, personality: Personality, config: Config) -> None:
    mode = add(
        modes, "DMXMode", Name=personality.name, Description=personality.title, Geometry=_BEAM
    )
    channels = add(mode, "DMXChannels")
    for parameter, offset in zip(personality.parameters, personality.offsets, strict=True):
        attribute = _ATTRIBUTES[parameter.name]
        channel = add(
            channels,
            "DMXChannel",
            DMXBreak=1,
            Offset=",".join(str(offset + 1 + byte) for byte in range(parameter.slots)),
            Geometry=_BEAM,
            InitialFunction=f"{_BEAM}_{attribute.name}.{attribute.name}.{attribute.name}",
        )
        if parameter.name in ("intensity", "white"):
            channel.set("Highlight", f"{parameter.top}/{parameter.slots}")
        master = "Grand" if parameter.name == "intensity" else "None"
        logical = add(channel, "LogicalChannel", Attribute=attribute.name, Master=master)
        function = _function(logical, attribute, parameter, 0, parameter.home)
        if parameter.name in config.output.strings:
            function.set("Emitter", parameter.name)
        if parameter.name == "strobe":
            _function(logical, _STROBING, parameter, STROBE_OPEN_BELOW, STROBE_OPEN_BELOW)


def _function(
    logical: Element, a: _Attribute, parameter: Parameter, start: int, default: int
) -> Element:
    return add(
        logical,
        "ChannelFunction",
        Name=a.name,
        Attribute=a.name,
        DMXFrom=f"{start}/{parameter.slots}",
        Default=f"{default}/{parameter.slots}",
        PhysicalFrom=a.span[0],
        PhysicalTo=a.span[1],
    )
