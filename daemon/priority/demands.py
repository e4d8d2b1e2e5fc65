"""What a layer can ask of the renderer."""

from enum import Enum
from typing import Any, NamedTuple

from ..fixture.renderer import Overlay
from ..fixture.take import Effect


class Action(Enum):
    """The values are the words in snapshots and recordings."""

    FOLLOW_CONSOLES = "MERGE"
    HOLD = "HOLD"


class Look(NamedTuple):
    """A value for each of the personality's channels."""

    values: tuple[int, ...]


class Scene(NamedTuple):
    """A level for each string, or one for all."""

    levels: tuple[float, ...]
    fade_s: float = 0.0
    effect: Effect | None = None


Demand = Action | Look | Scene
Answer = Demand | Overlay | None
"""What a layer says when it is asked. None leaves the light to the layers below."""

DARK = Scene((0.0,))


def demand_to_json(demand: Demand) -> list[Any]:
    if isinstance(demand, Action):
        return [demand.value]
    return ["Scene" if isinstance(demand, Scene) else "Parameters", *demand]


def demand_from(kind: str, numbers: Any = (), fade_s: float = 0.0, effect: Any = None) -> Demand:
    """The reverse of `demand_to_json`."""
    if kind == "Scene":
        return Scene(tuple(numbers), fade_s, effect and Effect(*effect))
    return Look(tuple(numbers)) if kind == "Parameters" else Action(kind)
