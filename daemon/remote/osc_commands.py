"""OSC's commands, as opposed to its levels: status, identify, presets and the own look."""

from typing import Any

from ..fixture.curves import CURVES
from ..node import Node
from .lamp_control import LampControl


class NodeOscCommands:
    def __init__(self, node: Node, control: LampControl) -> None:
        self._node, self._control = node, control

    def status(self, head: int | None) -> list[str | float]:
        lamp = self._node.select(head)
        dmx = lamp.config.dmx
        return [lamp.config.node.name, dmx.personality, dmx.address, lamp.state, *lamp.levels]

    def identify(self, head: int | None, is_on: bool) -> None:
        for each in self._node.select(head).heads:
            each.identify.switch(is_on)

    def recall(self, head: int | None, number: int, fade_s: float, who: str) -> None:
        self._control.recall(self._node.select(head), number, 1, fade_s, who)

    def change_look(self, head: int, change: dict[str, Any], fade_s: float, who: str) -> None:
        """OSC gives faders' positions, so the dimming curve applies as it does to a console's."""
        lamp, change = self._node.select(head), dict(change)
        curve = CURVES[lamp.config.dmx.curve]
        if "intensity" in change:
            change["intensity"] = curve(change["intensity"])
        is_direct = "levels" in change and "intensity" not in lamp.config.personality.names
        if is_direct:
            change["levels"] = {name: curve(level) for name, level in change["levels"].items()}
        self._control.change(lamp.heads, change, fade_s, who, at_full=not is_direct)

    def toggle(self, head: int | None, fade_s: float, who: str) -> None:
        self._control.toggle(self._node.select(head), fade_s, who)

    def trigger(self, head: int | None) -> None:
        self._control.trigger(self._node.select(head))

    def store(self, head: int | None, number: int, who: str) -> None:
        self._node.select(head).store(number, who)
