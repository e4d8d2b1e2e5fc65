"""How mistakes in users' files are reported."""

import difflib
import json
from collections.abc import Iterable


class ConfigError(Exception):
    """A mistake in something that the user wrote. The message is complete and says what to do."""


class BadFile(ConfigError):
    """A file that cannot be read, or is damaged."""


class Refused(ConfigError):
    """A sound request that the fixture will not carry out now."""


def shown(value: object) -> str:
    """A value as it would be written in TOML, shortened for a message."""
    text = ""
    try:  # piece by piece, so that a huge or deeply nested value costs no more than its start
        for piece in json.JSONEncoder(ensure_ascii=False, default=str).iterencode(value):
            text += piece
            if len(text) > 60:
                return text[:57] + "..."
    except ValueError:  # Python refuses to print a number of thousands of digits
        return text + "(a huge number)"
    return text


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest valid spelling, with a leading space; or nothing."""
    close = difflib.get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0.55)
    return f' Did you mean "{close[0]}"?' if close else ""


def mistake(origin: str, key: str, value: object, problem: str) -> ConfigError:
    return ConfigError(f"{origin}: {key[:100]} = {shown(value)}: {problem}")
