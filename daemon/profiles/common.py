"""What the profile formats share."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from lumend.config import Config
from lumend.config.personalities import Parameter


def channel_names(config: Config) -> dict[Parameter, str]:
    """A name for each distinct parameter. In QLC+ and OFL, modes share channels by name."""
    names: dict[Parameter, str] = {}
    for personality in config.personalities:
        for parameter in personality.parameters:
            if parameter not in names:
                variant = " 8-bit" if parameter.slots == 1 else " mix"
                names[parameter] = parameter.label + variant * (parameter.label in names.values())
    return names


def mode_channels(names: dict[Parameter, str], parameters: tuple[Parameter, ...]) -> list[str]:
    return [names[p] + " fine" * byte for p in parameters for byte in range(p.slots)]


def power_w(config: Config) -> int:
    return round(sum(string.full_a * string.forward_v for string in config.strings))


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    element = ElementTree.SubElement(parent, tag, {k: str(v) for k, v in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def xml_of(root: Element, doctype: str = "") -> bytes:
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}{body}\n'.encode()
