"""Which universes a fixture listens to, and which of those it really uses."""

from lumend.config import Config

from ..roles import Intake

ARTNET, SACN = "Art-Net", "sACN"


def universes_of(config: Config) -> dict[str, int]:
    """By protocol, for those whose levels are taken."""
    inputs = (ARTNET, config.artnet), (SACN, config.sacn)
    return {name: own.universe for name, own in inputs if own.enabled and own.levels}


def universes_in_use(node: Intake) -> dict[str, int]:
    """Those that have a source now; or else have had one since the start; or else all."""
    taken = universes_of(node.config)
    for used in ({source.protocol for source in node.merger.sources.values()}, +node.frames):
        if found := {name: number for name, number in taken.items() if name in used}:
            return found
    return taken
