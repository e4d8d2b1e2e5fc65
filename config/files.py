"""Reading text files as people save them, and writing files so that a power cut spares them."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from lumend.protocols.text import decoded

from .errors import ConfigError, mistake

MAX_FILE_BYTES = 1 << 20
MAX_KEYS = 5000
MAX_KEY_PARTS = 32

# A string or a comment, whose dots mean nothing; or one of the marks that are counted.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+|[.=,\n]""",
    re.DOTALL,
)


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ConfigError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    text = "".join(decoded([data]))
    if "\0" in text:
        raise ConfigError(f"{path}: this is not a text file; save it as UTF-8")
    return re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ").rstrip("\x1a")


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    """A TOML file's contents, less its `version` key, which may be left out."""
    text = read_text(path)
    try:
        table = parse_toml(text, str(path))
    except (ValueError, RecursionError) as error:
        problem = f"{str(error)[:200]}{_advice(text, str(error))}"
        raise ConfigError(f"{path}: not valid TOML: {problem}") from None
    version = table.pop("version", 1)
    if type(version) is not int or version < 1:
        raise mistake(str(path), "version", version, "must be a whole number, with no quotes.")
    if version > newest_version:
        problem = (
            f"this file was written by a newer lumend; this one reads version {newest_version} "
            "at most. Upgrade, or restore an older copy."
        )
        raise mistake(str(path), "version", version, problem)
    return table


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """`tomllib.loads`, within limits: its time and memory grow with the square of a key's parts."""
    keys = dots = 0
    for token in _TOKEN.finditer(text):
        mark = text[token.start()]
        keys += mark == "="
        dots = 0 if mark in "=,\n" else dots + (mark == ".")
        if keys > MAX_KEYS:
            raise ConfigError(f"{origin}: more keys than the limit of {MAX_KEYS}")
        if dots >= MAX_KEY_PARTS:
            line = text.count("\n", 0, token.start()) + 1
            raise ConfigError(
                f"{origin}: line {line} has a key of more dotted parts than the limit of "
                f"{MAX_KEY_PARTS}"
            )
    return tomllib.loads(text)


def _advice(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    advice = f"\n    {line.strip()[:120]}"
    if re.search("[“”‘’„]", line):
        advice += '\nUse straight quotes: "like this".'
    elif re.search(r"=\s*(true|false|yes|no)\b", line, re.IGNORECASE):
        advice += "\nWrite true or false, in lower case."
    elif re.search(r"=\s*([A-Za-z/]|\d+\.\d+\.)", line):
        advice += '\nText needs quotes: key = "text".'
    elif re.search(r"=\s*\d+,\d", line):
        advice += "\nWrite numbers with a decimal point and no thousands separator."
    return advice


def write_atomically(path: Path, text: str | bytes, mode: int = 0o644) -> None:
    """Whenever this is cut short, `path` holds either its old contents or the new."""
    temporary = path.with_name(path.name + ".new")
    descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW, mode)
    with os.fdopen(descriptor, "wb") as file:
        file.write(text.encode() if isinstance(text, str) else text)
        file.flush()
        os.fsync(descriptor)
    temporary.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
