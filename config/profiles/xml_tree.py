"""Parsing a stranger's XML: no entities, and only so deep."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .described import TooLarge

MAX_DEPTH, MAX_ELEMENTS = 64, 200_000


def tree_of(text: str) -> Element:
    """The root, with no namespaces in its tags. Raises `ValueError`."""
    builder, parser, depth, count = TreeBuilder(), expat.ParserCreate(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH or count > MAX_ELEMENTS:
            raise TooLarge(f"its XML is over {MAX_DEPTH} deep, or has over {MAX_ELEMENTS:,} parts")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*declaration: object) -> None:
        raise ValueError("it declares XML entities, which no profile needs")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    try:
        parser.Parse(text.strip(" \t\r\n\0\x1a"), True)
    except expat.ExpatError as error:
        raise ValueError(f"its XML is damaged: {error}") from None
    return builder.close()
