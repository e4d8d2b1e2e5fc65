"""The ranked table that decides who has a head's light.

Each layer says what it wants now, or nothing, and the highest with an answer has the light. A layer
that has failed wants nothing, so the next takes over. A layer that answers with an `Overlay` only
hides the rest: the first layer beneath it goes on unseen, so its look is there when that ends.

Asking a layer changes nothing. Its state moves in `update`, before it is asked, and in `granted`,
after it has won. The table is asked again only after `refresh`, so a layer calls that whenever its
answer may have changed.
"""

from abc import ABC, abstractmethod
from enum import Enum
from typing import Any, NamedTuple

from lumend.config import Config

from ..clock import Clock
from ..fixture.renderer import Overlay
from .demands import Answer, Demand


class Rank(Enum):
    """From highest to lowest. The values are the names in the status and in snapshots."""

    IDENTIFY = "identify"
    MANUAL = "faders"
    PRESET = "preset"
    CRASH_HOLD = "adopted"
    CONSOLES = "consoles"
    STANDALONE = "stand-alone"
    SHOW = "show"
    DAYLIGHT = "daylight"
    FAILSAFE = "failsafe"
    POWER_ON = "power-on"


class Layer(ABC):
    rank: Rank
    state: str | None = None
    """The status's `state` while it has the light. None means "holding", or "waiting" if dark."""

    def __init__(self, arbiter: "Arbiter") -> None:
        """Take this layer's place in the table, from any other of its rank."""
        self.arbiter, self.clock = arbiter, arbiter.clock
        placed = arbiter.layers | {self.rank: self}
        arbiter.layers = {rank: placed[rank] for rank in Rank if rank in placed}

    @property
    def config(self) -> Config:
        return self.arbiter.config

    @abstractmethod
    def wants(self, now: float) -> Answer:
        """Say what the light should be. This must change nothing."""

    def update(self, now: float) -> None:  # noqa: B027
        """Catch up with what has happened, before the table is asked."""

    def granted(self, demand: Demand, now: float) -> None:  # noqa: B027
        """Note that this layer's demand was chosen, perhaps beneath an overlay."""

    def configured(self, before: Config) -> None:  # noqa: B027
        """React to a change of config."""

    def remember(self) -> object:
        """Return the state to restore after a crash, as a dataclass; or None.

        Add `clock.origin_s` to times, so that another process can read them.
        """
        return None

    def recall(self, fields: dict[str, Any]) -> None:  # noqa: B027
        """Carry on from the fields of what `remember` returned in the process before."""


class Decision(NamedTuple):
    owner: Layer
    """The layer whose light is seen."""
    overlay: Overlay | None
    base: Layer
    """The layer whose demand is followed: the owner, or the first beneath its overlay."""
    demand: Demand


class Arbiter:
    def __init__(self, config: Config, clock: Clock) -> None:
        self.config, self.clock = config, clock
        self.layers: dict[Rank, Layer] = {}
        """In order of rank."""
        self.is_stale = True

    def refresh(self) -> None:
        """Have the table asked again before the next light is rendered."""
        self.is_stale = True

    def ask(self, now: float) -> Decision:
        """Find who would have the light. This changes nothing."""
        owner, overlay = None, None
        for layer in self.layers.values():
            answer = layer.wants(now)
            if isinstance(answer, Overlay):
                owner, overlay = owner or layer, overlay or answer
            elif answer is not None:
                return Decision(owner or layer, overlay, layer, answer)
        raise LookupError("the lowest layer must always want something")

    def settle(self, now: float) -> Decision:
        """Update the layers, and give the light to the one that wins."""
        for layer in self.layers.values():
            layer.update(now)
        decision = self.ask(now)
        decision.base.granted(decision.demand, now)
        self.is_stale = False
        return decision

    def configure(self, config: Config) -> None:
        before, self.config = self.config, config
        for layer in self.layers.values():
            layer.configured(before)
        self.refresh()

    def remember(self) -> dict[str, Any]:
        layers = self.layers.items()
        return {rank.value: memo for rank, layer in layers if (memo := layer.remember())}

    def recall(self, memos: dict[str, Any]) -> None:
        for rank, layer in self.layers.items():
            if rank.value in memos:
                layer.recall(memos[rank.value])
