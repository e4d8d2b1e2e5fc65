"""Fixture profiles for consoles, made from the personalities' declarations."""

from collections.abc import Callable
from typing import NamedTuple

from lumend.config import Config

from . import gdtf, ofl, qlcplus


class Format(NamedTuple):
    build: Callable[[Config], bytes]
    suffix: str
    media_type: str
    name_of: Callable[[Config], str] = lambda config: "lumend"
    """The file's name, less its suffix."""


FORMATS = {
    "gdtf": Format(gdtf.build, ".gdtf", "application/zip", gdtf.name_of),
    "qlcplus": Format(qlcplus.build, ".qxf", "application/xml"),
    "ofl": Format(ofl.build, ".json", "application/json"),
}
