"""OSC's commands, as opposed to its levels: status, identify and presets."""

from ..node import Node


class NodeOscCommands:
    def __init__(self, node: Node) -> None:
        self._node = node

    def status(self, head: int | None) -> list[str | float]:
        lamp = self._node.select(head)
        dmx = lamp.config.dmx
        return [lamp.config.node.name, dmx.personality, dmx.address, lamp.state, *lamp.levels]

    def identify(self, head: int | None, is_on: bool) -> None:
        for each in self._node.select(head).heads:
            each.identify.switch(is_on)

    def recall(self, head: int | None, number: int) -> None:
        for each in self._node.select(head).having_preset(number):
            each.preset.show(number)

    def store(self, head: int | None, number: int, who: str) -> None:
        self._node.select(head).store(number, who)
