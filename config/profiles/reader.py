"""From a profile's file to its modes. The file is a stranger's, so everything has a limit."""

import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from lumend.protocols.text import decoded

from ..errors import BadFile, ConfigError, did_you_mean, shown
from ..kinds import quoted
from . import gdtf, ofl, qlcplus
from .described import MAX_MODES, Description, TooLarge
from .modes import Mode, personality_of, printable
from .xml_tree import tree_of

MAX_FILE_BYTES = 32 << 20
"""For a GDTF file with its models and pictures."""
MAX_TEXT_BYTES = 8 << 20
_MAX_ZIP_ENTRIES = 5000
_MOST_NAMED = 12


class Profile(NamedTuple):
    model: str
    modes: list[Mode]

    def mode_called(self, name: str | None) -> Mode:
        """The name may be left out if there is only one. Raises `ConfigError`."""
        wanted = printable(name or "").casefold()
        found = [mode for mode in self.modes if mode.name.casefold() == wanted]
        if found or (name is None and len(self.modes) == 1):
            return (found or self.modes)[0]
        names = [mode.name for mode in self.modes]
        listed = quoted(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)
        problem = "say which mode" if name is None else f"it has no mode {shown(name)}"
        raise ConfigError(f"{problem}; it has {listed}.{did_you_mean(wanted, names)}")


def name_for(model: str, footprint: int) -> str:
    """A name for a personality, such as "colorsource-5"."""
    stem = re.sub(r"^[^a-z]+|[^a-z0-9]", "", model.lower())[: 15 - len(str(footprint))]
    return f"{stem or 'profile'}-{footprint}"


def read_profile(path: Path) -> Profile:
    """Raises `BadFile`."""
    try:
        with path.open("rb") as file:
            return profile_in(file.read(MAX_FILE_BYTES + 1), str(path))
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}") from None


def profile_in(data: bytes, origin: str) -> Profile:
    """The format is told from the contents. Raises `BadFile`."""
    try:
        model, described, has_cells = _described(data)
        if not 0 < len(described) <= MAX_MODES:
            raise ValueError(f"it must have 1 to {MAX_MODES} modes")
        modes = []
        for mode in described:
            name = printable(mode.name)
            title = printable(f"{printable(model, 31 - min(len(name), 16))} {name}", 32)
            try:
                modes.append(Mode(name, mode.footprint, personality_of(mode, title, has_cells)))
            except ValueError as error:
                modes.append(Mode(name, mode.footprint, None, str(error)))
        return Profile(printable(model), modes)
    except TooLarge as error:
        raise BadFile(f"{origin}: {error}") from None
    except (
        *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError),
        *(re.error, zipfile.BadZipFile, zlib.error, EOFError, OSError),
    ) as error:
        why = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        problem = (
            f"this is not an OFL, GDTF or QLC+ profile, or it is damaged: {printable(why, 200)}"
        )
        raise BadFile(f"{origin}: {problem}") from None


def _described(data: bytes) -> Description:
    if len(data) > MAX_FILE_BYTES:
        raise TooLarge(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if data.startswith(b"PK"):
        if data.count(b"PK\1\2") > _MAX_ZIP_ENTRIES:
            raise TooLarge(f"it holds more files than the limit of {_MAX_ZIP_ENTRIES}")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if archive.getinfo("description.xml").compress_type > zipfile.ZIP_DEFLATED:
                raise ValueError("it is packed in a way that GDTF does not allow")
            with archive.open("description.xml") as file:
                data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise TooLarge(f"its description is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    if (text := decoded(data).strip().rstrip("\x1a")).startswith("{"):
        return ofl.describe(text)
    root = tree_of(text)
    if root.tag not in ("GDTF", "FixtureDefinition"):
        raise ValueError(f"it is XML of another kind, {root.tag}")
    return gdtf.describe(root) if root.tag == "GDTF" else qlcplus.describe(root)
