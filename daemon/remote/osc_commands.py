"""OSC's commands, as opposed to its levels: status, identify and presets."""

from ..node import Node


class NodeOscCommands:
    def __init__(self, node: Node) -> None:
        self._node = node

    def status(self) -> list[str | float]:
        node, dmx = self._node, self._node.config.dmx
        return [
            node.config.node.name,
            dmx.personality,
            dmx.address,
            node.state,
            *node.output.levels,
        ]

    def identify(self, is_on: bool) -> None:
        self._node.head.identify.switch(is_on)

    def recall(self, number: int) -> None:
        self._node.head.preset.show(number)

    def store(self, number: int, who: str) -> None:
        self._node.presets.store(number, who)
