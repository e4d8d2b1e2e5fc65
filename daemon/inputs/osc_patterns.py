"""OSC 1.0 address patterns: `?`, `*`, `[a-z]`, `[!a-z]` and `{red,green}`."""

import re
from functools import lru_cache

from lumend.protocols.errors import MalformedPacket

MAX_PATTERN_CHARS = 128

_TOKEN = re.compile(r"\[[^\]/]*\]|\{[^}/]*\}|.", re.DOTALL)


def is_pattern(address: str) -> bool:
    return any(mark in address for mark in "*?[{")


@lru_cache(maxsize=1024)
def matches(pattern: str, address: str) -> bool:
    """Whether a pattern matches an address. All ways are tried together, so none can be slow."""
    if len(pattern) > MAX_PATTERN_CHARS:
        raise MalformedPacket("pattern too long")
    reached = {0}
    for token in _TOKEN.findall(pattern):
        reached = {end for at in reached for end in _ends(token, address, at)}
        if not reached:
            return False
    return len(address) in reached


def _ends(token: str, address: str, at: int) -> list[int]:
    """Where in the address a token can end, if it starts `at`. Only a slash matches a slash."""
    part = address[at:].partition("/")[0]
    if token == "*":
        return list(range(at, at + len(part) + 1))
    if token == "?" or (token[0] == "[" and len(token) > 1):
        return [at + 1] if part and (token == "?" or _in_set(part[0], token[1:-1])) else []
    words = token[1:-1].split(",") if len(token) > 1 else [token]
    return [at + len(word) for word in words if address.startswith(word, at)]


def _in_set(character: str, members: str) -> bool:
    spans = re.findall(r"(.)(?:-(.))?", members.removeprefix("!"), re.DOTALL)
    return any(low <= character <= (high or low) for low, high in spans) != members.startswith("!")
