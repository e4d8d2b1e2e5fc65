"""OSC: named parameters, raw slots and a status query. docs/network.md lists the addresses."""

import math
from collections.abc import Iterator
from typing import Any

from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import build_msg

from lumend.config.personalities import CCT_RANGE_K, XY_FULL_SCALE
from lumend.protocols.dmx import UNIVERSE_SLOTS
from lumend.protocols.errors import MalformedPacket

from ..clock import Allowance
from ..merge import Source
from ..node import Node
from ..status import state_of
from .base import Port, Receiver

PREFIX = "/lumend/"
REPLIES_PER_S, REPLY_BURST = 20, 40
MAX_BUNDLE_DEPTH = 8

_BUNDLE, _BUNDLE_HEADER_BYTES = b"#bundle\0", 16
_RANGES = {"cct": CCT_RANGE_K, "tint": (-1, 1), "x": (0, XY_FULL_SCALE), "y": (0, XY_FULL_SCALE)}
_GROUPS = {
    "rgb": ("red", "green", "blue"),
    "rgbw": ("red", "green", "blue", "white"),
    "xy": ("x", "y"),
}


def messages_in(packet: bytes, depth: int = 0) -> Iterator[OscMessage]:
    """Bundles are opened here, as python-osc trusts their sizes. Time tags are ignored."""
    if not packet.startswith(_BUNDLE):
        address, _, rest = packet.partition(b"\0")
        tags = rest.lstrip(b"\0").partition(b"\0")[0]
        if tags.strip(b",ifdhbsTFN"):  # python-osc would log these, and misread what follows
            raise MalformedPacket("wrong type")
        # python-osc pads a number that was cut short, which would make a level of it.
        words = len(address) // 4 + len(tags) // 4 + 2 + sum(map(tags.count, b"ifbsddhh"))
        if tags and len(packet) < 4 * words:
            raise MalformedPacket("truncated")
        try:
            yield OscMessage(packet)
        except (ParseError, ValueError):
            raise MalformedPacket("not OSC") from None
        return
    at = _BUNDLE_HEADER_BYTES
    while at < len(packet):
        end = at + 4 + int.from_bytes(packet[at : at + 4], "big")
        if end > len(packet) or depth >= MAX_BUNDLE_DEPTH:
            raise MalformedPacket("bad bundle")
        yield from messages_in(packet[at + 4 : end], depth + 1)
        at = end


class OscReceiver(Receiver):
    protocol = "OSC"

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._replies = Allowance(REPLIES_PER_S, REPLY_BURST)

    def handle(self, data: bytes, sender: str, port: Port | None) -> None:
        try:
            messages = list(messages_in(data))
        except MalformedPacket as error:
            return self.drop(str(error))
        for message in messages:
            try:
                self._message(message.address, message.params, sender, port)
            except MalformedPacket as error:
                self.drop(str(error))

    def _message(self, address: str, arguments: list[Any], sender: str, port: Port | None) -> None:
        node, name = self.node, address.removeprefix(PREFIX)
        if name == address:
            raise MalformedPacket("unknown address")
        if name == "status":
            self._status(port)
        elif name == "release":
            node.merger.remove([s for s in self.sources() if s.address == sender], "released")
        elif name == "identify" and _numbers(arguments or [1], 1, 0, 1)[0]:
            node.identify()
        elif name == "identify":
            node.identify(0)
        elif name == "slots" or name.startswith("slot/"):
            self._set(sender, self._from_slots(name, arguments, sender))
        else:
            self._set(sender, self._from_names(_GROUPS.get(name, (name,)), arguments))

    def _from_names(self, names: tuple[str, ...], arguments: list[Any]) -> dict[int, int]:
        personality = self.node.config.personality
        if not set(names) <= set(personality.names):
            raise MalformedPacket("not in this personality")
        low, high = _RANGES.get(names[0], (0, 1))
        if names == ("cct",) and _numbers(arguments, 1, 0, high)[0] <= 1:
            low, high = 0, 1  # a fader, not kelvin
        values = {}
        for name, number in zip(names, _numbers(arguments, len(names), low, high), strict=True):
            index = personality.names.index(name)
            value = round((number - low) / (high - low) * personality.parameters[index].top)
            values[index] = max(value, 1) if name == "tint" else value  # a tint of 0 is neutral
        return values

    def _from_slots(self, name: str, arguments: list[Any], sender: str) -> dict[int, int]:
        first = "1" if name == "slots" else name.removeprefix("slot/")
        if not (first.isascii() and first.isdigit() and 1 <= int(first[:9]) <= UNIVERSE_SLOTS):
            raise MalformedPacket("unknown address")
        if len(arguments) == 1 and isinstance(arguments[0], bytes):
            arguments = list(arguments[0])
        slots = [
            round(
                _numbers([a], 1, 0, 1)[0] * 255
                if isinstance(a, float)
                else _numbers([a], 1, 0, 255)[0]
            )
            for a in arguments
        ]
        config, merger = self.node.config, self.node.merger
        source, values = merger.sources.get((self.protocol, sender)), {}
        layout = zip(config.personality.parameters, config.personality.offsets, strict=True)
        for index, (parameter, offset) in enumerate(layout):
            pair = bytearray(
                ((source and source.values[index]) or 0).to_bytes(parameter.slots, "big")
            )
            for byte in range(parameter.slots):
                if 0 <= (at := config.dmx.address + offset + byte - int(first)) < len(slots):
                    pair[byte] = slots[at]
                    values[index] = int.from_bytes(pair, "big")
        return values

    def _set(self, sender: str, values: dict[int, int]) -> None:
        if not values:
            raise MalformedPacket("outside the footprint")
        node, key = self.node, (self.protocol, sender)
        source = node.merger.sources.get(key)
        if source is None:
            source = Source(self.protocol, key, sender, node.config.osc.timeout_s)
            if not self.admit(source):
                return
        node.frames[self.protocol] += 1
        for index, value in values.items():
            node.merger.set_parameter(source, index, value)

    def _status(self, port: Port | None) -> None:
        node, dmx = self.node, self.node.config.dmx
        if not self._replies.take(node.clock.now):
            raise MalformedPacket("too many requests")
        if path := port and port.return_path():
            facts = [node.config.node.name, dmx.personality, dmx.address, state_of(node)]
            path.send(build_msg(PREFIX + "status", [*facts, *node.levels]).dgram)


def _numbers(arguments: list[Any], count: int, low: float, high: float) -> list[float]:
    if len(arguments) != count or not all(type(a) in (int, float) for a in arguments):
        raise MalformedPacket("wrong type")
    if not all(math.isfinite(a) for a in arguments):
        raise MalformedPacket("not finite")
    if not all(low - 1e-6 <= a <= high + 1e-6 for a in arguments):  # a float32 is inexact
        raise MalformedPacket("out of range")
    return [min(max(a, low), high) for a in arguments]
