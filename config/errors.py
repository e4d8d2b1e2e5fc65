"""How mistakes in users' files are reported."""

import difflib
import json
import re
from collections.abc import Iterable

_SECRET = re.compile(
    r"token|pass(key|word)"
    r"|^(web|ble|mqtt)\b(?!\.(enabled|bind|port|hosts?|mdns|transport|username|tls)\b)",
    re.I,
)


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


def may_be_secret(key: str) -> bool:
    """Whether a key's value must stay out of messages. That includes slips for the real keys."""
    return bool(_SECRET.search(key[:200]))


def mistake(origin: str, key: str, value: object, problem: str) -> ConfigError:
    setting = key[:100] if may_be_secret(key) else f"{key[:100]} = {shown(value)}"
    return ConfigError(f"{origin}: {setting}: {problem}")
