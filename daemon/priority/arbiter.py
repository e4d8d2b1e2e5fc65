"""Who has the light: one ranked table, and nothing else.

Each layer says what it wants now, or nothing. The first with an answer has the light, and a layer
that has failed wants nothing, so the next takes over. Limits and heat apply afterwards, in the
fixture, to whatever won.

A layer that answers with a `Cover` only lies over the rest. The first layer beneath it with an
answer goes on unseen, so its look is there when the cover lifts.

To add a layer: give it a row in `Rank`, subclass `Layer`, `place` it, and call the node's `refresh`
whenever its answer may have changed. The status, the crash record and the express all ask the
arbiter, so none of them needs to know of it.
"""

from abc import ABC, abstractmethod
from enum import Enum
from typing import Any, NamedTuple

from ..fixture.strobe import Cover


class Rank(Enum):
    """From highest to lowest. The values are the names in the status and the crash record."""

    IDENTIFY = "identify"
    FADERS = "faders"
    PRESET = "preset"  # recalled by hand, until a console next changes something
    ADOPTED = "adopted"  # what a crashed daemon left on the pins, until its owner is known
    CONSOLES = "consoles"
    STANDALONE = "stand-alone"
    SHOW = "show"
    DAYLIGHT = "daylight"
    FAILSAFE = "failsafe"
    POWER_ON = "power-on"


class Wish(Enum):
    MERGE = "the merger's look, frame by frame"
    HOLD = "the light as it is"


class Parameters(NamedTuple):
    """A look, as the value of each of the personality's parameters."""

    values: tuple[int, ...]


class Scene(NamedTuple):
    """A level for each string, or one for all."""

    levels: tuple[float, ...]
    fade_s: float = 0.0


Want = Cover | Wish | Parameters | Scene


class Layer(ABC):
    rank: Rank
    state: str | None = None
    """The status's `state` while it has the light. None is "holding", or "waiting" if dark."""
    passes_through = False
    """Whether it gives the merger's look unaltered. The express runs under no other layer."""

    @abstractmethod
    def wants(self, now: float) -> Want | None:
        """Asked only when no higher layer has an answer, or only covers do."""

    def remember(self, origin_s: float) -> Any:
        """What a successor needs, as JSON. A clock's time plus `origin_s` is the machine's."""
        return None

    def recall(self, memo: Any, origin_s: float) -> None:  # noqa: B027
        """Carry on from what `remember` gave in the process before; never called with None."""


class Claim(NamedTuple):
    layer: Layer
    want: Want


class Decision(NamedTuple):
    owner: Layer
    cover: Cover | None
    """The owner's, if it wants one."""
    base: Claim
    """The owner's own claim, or the one that goes on beneath its cover."""


class Arbiter:
    def __init__(self) -> None:
        self.layers: dict[Rank, Layer] = {}
        """In order of rank."""

    def place(self, layer: Layer) -> None:
        """In place of any other of its rank."""
        placed = self.layers | {layer.rank: layer}
        self.layers = {rank: placed[rank] for rank in Rank if rank in placed}

    def decide(self, now: float) -> Decision:
        owner, cover = None, None
        for layer in self.layers.values():
            want = layer.wants(now)
            if isinstance(want, Cover):
                owner, cover = owner or layer, cover or want
            elif want is not None:
                return Decision(owner or layer, cover, Claim(layer, want))
        raise LookupError("the lowest layer must always want something")

    def remember(self, origin_s: float) -> dict[str, Any]:
        memos = {rank.value: layer.remember(origin_s) for rank, layer in self.layers.items()}
        return {name: memo for name, memo in memos.items() if memo is not None}

    def recall(self, memos: dict[str, Any], origin_s: float) -> None:
        for rank, layer in self.layers.items():
            if rank.value in memos:
                layer.recall(memos[rank.value], origin_s)
