"""Fixture profiles for consoles, made from the personalities' declarations."""

from collections.abc import Callable
from typing import NamedTuple

from lumend.config import Config

from . import gdtf, ofl, qlcplus


class Format(NamedTuple):
    build: Callable[[Config], bytes]
    suffix: str
    media_type: str


FORMATS = {
    "gdtf": Format(gdtf.build, ".gdtf", "application/zip"),
    "qlcplus": Format(qlcplus.build, ".qxf", "application/xml"),
    "ofl": Format(ofl.build, ".json", "application/json"),
}
