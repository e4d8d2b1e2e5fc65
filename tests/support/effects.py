"""An effect as the light shows it."""

import numpy as np

from .rig import Rig


def filmed(name, seconds, *overrides, per_s=200, **parts):
    """The levels, so many times a second from the cue; and the rig."""
    rig = Rig(*overrides)
    rig.ask("look", look={"cct": 5600, "effect": name} | parts)
    rig.wait(seconds)
    times, levels = map(np.array, zip(*rig.history, strict=True))
    return levels[np.searchsorted(times, (np.arange(seconds * per_s) + 0.5) / per_s) - 1], rig


def xyz_of(levels, rig):
    each = [(s.flux_lm, *s.xy) for s in rig.node.config.all_strings]
    return levels @ np.array([(lm * x / y, lm, lm * (1 - x - y) / y) for lm, x, y in each])
