"""The layer for everything that comes through the merger."""

from ..inputs.merger import Merger
from .arbiter import Layer, Rank, Want, Wish


class Consoles(Layer):
    rank = Rank.CONSOLES
    state = "live"
    passes_through = True

    def __init__(self, merger: Merger) -> None:
        self._merger = merger

    def wants(self, now: float) -> Want | None:
        return Wish.MERGE if self._merger.has_signal else None
