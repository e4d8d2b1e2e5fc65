"""How mistakes in users' files are reported."""

import difflib
import json
from collections.abc import Iterable


class ConfigError(Exception):
    """A mistake in something that the user wrote. The message is complete and says what to do."""


def shown(value: object) -> str:
    """A value as it would be written in TOML, shortened for a message."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest valid spelling, with a leading space; or nothing."""
    close = difflib.get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0.55)
    return f' Did you mean "{close[0]}"?' if close else ""


def mistake(origin: str, key: str, value: object, problem: str) -> ConfigError:
    return ConfigError(f"{origin}: {key} = {shown(value)}: {problem}")
