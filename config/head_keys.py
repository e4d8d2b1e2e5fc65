"""The keys that each head has for itself. The first head's are those of a lone fixture."""

import re

MAX_HEADS = MAX_OUTPUTS = 16

RENAMED = {
    "address": "dmx.address",
    "personality": "dmx.personality",
    "label": "node.label",
    "look": "standalone.look",
    "calibration": "output.calibration",
    "trim": "colour.trim",
    "gain": "colour.gain",
}
"""What follows `head.N.`, and the lone fixture's key that it stands for."""

_SAME_NAME = "preset.", "emitter."
_SHORT = {key: short for short, key in RENAMED.items()}
_OF_A_HEAD = re.compile(r"head\.([2-9]|1[0-6])\.(.+)")


def key_for(number: int, key: str) -> str:
    """A head's own key for a lone fixture's. One that all heads share stays as it is."""
    is_own = number > 1 and (key in _SHORT or key.startswith(_SAME_NAME))
    return f"head.{number}.{_SHORT.get(key, key)}" if is_own else key


def head_and_key(key: str) -> tuple[int, str]:
    """The reverse of `key_for`."""
    match = _OF_A_HEAD.fullmatch(key) if key.startswith("head.") else None
    if match and (match[2] in RENAMED or match[2].startswith(_SAME_NAME)):
        return int(match[1]), RENAMED.get(match[2], match[2])
    return 1, key
