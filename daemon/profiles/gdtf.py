"""A GDTF 1.2 fixture type: a zip that holds description.xml."""

import io
import re
import uuid
import zipfile
from dataclasses import replace
from xml.etree.ElementTree import Element

from lumend.config import Config
from lumend.config.board import String
from lumend.config.emitters import WAVELENGTHS_NM
from lumend.config.parameters import KINDS, Attribute, Parameter
from lumend.config.personalities import Personality

from ..fixture.colour import SPACES
from ..identity import ESTA_PROTOTYPE_ID, MANUFACTURER, VERSION_NUMBER, model_id_of, model_of
from .common import add, lumens, power_w, range_label, xml_of

_BODY, _BEAM = "Body", "Beam"
_DIMMER = KINDS["intensity"]
_STROBES = {
    action: Attribute(f"Shutter1Strobe{ending}", f"{ending or 'Strobe'}1", "Beam.Beam", "Frequency")
    for action, ending in (("regular", ""), ("random", "Random"), ("pulse", "Pulse"))
}
_UNUSED = Attribute("NoFeature", "NoFeature", "Control.Control")


def name_of(config: Config) -> str:
    """The specification has a file named after its maker and its fixture type."""
    return f"{MANUFACTURER}@{_name(model_of(config))}"


def build(config: Config) -> bytes:
    model = model_of(config)
    root = Element("GDTF", DataVersion="1.2")
    fixture = add(
        root,
        "FixtureType",
        Name=_name(model),
        ShortName=MANUFACTURER,
        LongName=model,
        Manufacturer=MANUFACTURER,
        Description=config.node.long_name,
        FixtureTypeID=str(uuid.uuid5(uuid.NAMESPACE_OID, f"{MANUFACTURER} {model}")).upper(),
    )
    _attribute_definitions(fixture, config)
    _physical_descriptions(fixture, config)
    _geometry(fixture, config)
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


def _name(text: str) -> str:
    """A GDTF name allows few characters."""
    return re.sub(r"[^A-Za-z0-9 _-]", "_", text)


def _colour(string: String, config: Config) -> str:
    share = string.flux_lm / max(each.flux_lm for each in config.strings)
    return "{:f},{:f},{:f}".format(*string.xy, 100 * share)


def _attribute_definitions(fixture: Element, config: Config) -> None:
    parameters = [_DIMMER, *(p for each in config.personalities for p in each.parameters)]
    strobes = [_STROBES[r.action] for p in parameters for r in p.ranges if r.speed_hz]
    attributes = list(dict.fromkeys([*(p.gdtf for p in parameters), *strobes, _UNUSED]))
    strings = {s.name: s for s in config.strings}
    emitters = {p.gdtf: strings.get(p.name) for p in parameters if p.needs == "string"}

    definitions = add(fixture, "AttributeDefinitions")
    activations = add(definitions, "ActivationGroups")
    for name in sorted({attribute.group for attribute in attributes} - {""}):
        add(activations, "ActivationGroup", Name=name)
    groups, features = add(definitions, "FeatureGroups"), sorted({a.feature for a in attributes})
    for name in sorted({feature.partition(".")[0] for feature in features}):
        group = add(groups, "FeatureGroup", Name=name, Pretty=name)
        for feature in features:
            if feature.startswith(name + "."):
                add(group, "Feature", Name=feature.partition(".")[2])
    parent = add(definitions, "Attributes")
    for a in attributes:
        element = add(parent, "Attribute", Name=a.name, Pretty=a.pretty, Feature=a.feature)
        element.set("PhysicalUnit", a.unit)
        if a.group:
            element.set("ActivationGroup", a.group)
        if a in strobes:
            element.set("MainAttribute", KINDS["strobe"].gdtf.name)
        if string := emitters.get(a):
            element.set("Color", _colour(string, config))


def _physical_descriptions(fixture: Element, config: Config) -> None:
    descriptions = add(fixture, "PhysicalDescriptions")
    emitters = add(descriptions, "Emitters")
    for string in config.strings:
        emitter = add(emitters, "Emitter", Name=string.name, Color=_colour(string, config))
        if string.spectrum:  # only what was measured
            candela = f"{string.flux_lm / 3.1416:.1f}"  # on the axis of a bare LED
            measurement = add(emitter, "Measurement", Physical=100, LuminousIntensity=candela)
            for nm, energy in zip(WAVELENGTHS_NM, string.spectrum, strict=True):
                add(measurement, "MeasurementPoint", WaveLength=nm, Energy=f"{energy:f}")
    corners = (f"{x:f},{y:f},100.000000" for x, y in SPACES[config.colour.space])
    points = dict(zip(("Red", "Green", "Blue", "WhitePoint"), corners, strict=True))
    add(descriptions, "ColorSpace", Mode="Custom", **points)


def _geometry(fixture: Element, config: Config) -> None:
    width_m, height_m, depth_m = (mm / 1000 for mm in config.board.size_mm)
    models = add(fixture, "Models")
    for name, shape, tall_m in ((_BODY, "Cube", depth_m), (_BEAM, "Cylinder", 0.005)):
        size = {"Length": width_m, "Width": height_m, "Height": tall_m}
        add(models, "Model", Name=name, PrimitiveType=shape, **size)
    body = add(add(fixture, "Geometries"), "Geometry", Name=_BODY, Model=_BODY)
    add(
        body,
        "Beam",
        Name=_BEAM,
        Model=_BEAM,
        Position=f"{{1,0,0,0}}{{0,1,0,0}}{{0,0,1,{-depth_m / 2:g}}}{{0,0,0,1}}",
        LampType="LED",
        PowerConsumption=power_w(config),
        LuminousFlux=lumens(config),
    )


def _mode(modes: Element, personality: Personality, config: Config) -> None:
    mode = add(
        modes, "DMXMode", Name=personality.name, Description=personality.title, Geometry=_BODY
    )
    channels = add(mode, "DMXChannels")
    for parameter, places in zip(personality.parameters, personality.places, strict=True):
        _channel(channels, parameter, ",".join(str(place + 1) for place in places), config)
    if personality.slots[-1] is None:  # a console takes the footprint from the last channel
        _channel(channels, Parameter("", "", "", slots=1), str(personality.footprint), config)
    if "intensity" not in personality.names:  # a virtual dimmer, for a grand master to act on
        _channel(channels, replace(_DIMMER, home=_DIMMER.top), "None", config)
        relations = add(mode, "Relations")
        for parameter in personality.parameters:
            if parameter.needs == "string":
                add(
                    relations,
                    "Relation",
                    Name=f"Dimmer {parameter.name}",
                    Master=f"{_BEAM}_{_DIMMER.gdtf.name}",
                    Follower=_function_path(parameter),
                    Type="Multiply",
                )


def _function_path(parameter: Parameter) -> str:
    return f"{_BEAM}_{parameter.gdtf.name}.{parameter.gdtf.name}.{parameter.gdtf.name}"


def _channel(channels: Element, parameter: Parameter, offset: str, config: Config) -> None:
    attribute, path = parameter.gdtf, _function_path(parameter)
    channel = add(
        channels, "DMXChannel", DMXBreak=1, Offset=offset, Geometry=_BEAM, InitialFunction=path
    )
    if parameter.name == "intensity" or parameter.needs == "string":
        channel.set("Highlight", f"{parameter.top}/{parameter.slots}")
    master = "Grand" if parameter.name == "intensity" else "None"
    snap = "Yes" if parameter.ranges else "No"
    logical = add(channel, "LogicalChannel", Attribute=attribute.name, Master=master, Snap=snap)

    def function(name: str, of: Attribute, first: int, span: tuple[float, float]) -> Element:
        return add(
            logical,
            "ChannelFunction",
            Name=name,
            Attribute=of.name,
            DMXFrom=f"{first}/{parameter.slots}",
            Default=f"{max(first, parameter.home)}/{parameter.slots}",
            PhysicalFrom=span[0],
            PhysicalTo=span[1],
        )

    if any(each.speed_hz for each in parameter.ranges):
        for each in parameter.all_ranges():
            of = _STROBES[each.action] if each.speed_hz else attribute
            name = f"{of.name} {each.first}" if each.first and of is attribute else of.name
            function(name, of, each.first, each.speed_hz or (1, 1))
        return
    if parameter.name == "tint":  # 0 is neutral, not the most magenta
        function("Neutral", attribute, 0, (0, 0)).set("Default", f"0/{parameter.slots}")
    first = int(parameter.name == "tint")
    whole = function(attribute.name, attribute, first, attribute.span or parameter.span)
    if parameter.needs == "string" and parameter.name in config.output.strings:
        whole.set("Emitter", parameter.name)
    for each in parameter.all_ranges() if parameter.ranges else ():
        add(whole, "ChannelSet", Name=_name(range_label(config, each)), DMXFrom=f"{each.first}/1")
