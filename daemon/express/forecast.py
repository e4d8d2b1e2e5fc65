"""Which packets would go straight to the light, if one were the next thing to happen."""

import math
import struct
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ..inputs.base import Receiver
from ..node import Node
from .tables import Tables, Writer

_FIRST_PARAMETER = 3

_Unpack = Callable[[bytes], tuple[Any, ...]]


class Forecast(NamedTuple):
    port: object
    sender: str
    size: int
    unpack: _Unpack
    """Gives the header up to the sequence number, that number, the rest, and the parameters."""
    head: bytes
    tail: bytes
    sequence: int
    """The first of 128 numbers that are in order."""
    windows: list[tuple[int, int, int, int]]
    """A parameter's place, its value, and the lowest and highest that may be part of a fade."""
    write: Writer


class Forecaster:
    def __init__(self, node: Node, receivers: Mapping[str, Receiver]) -> None:
        self._node, self._receivers = node, receivers
        self._tables = Tables(node, _FIRST_PARAMETER)
        self.busy = False
        """Whether all that the last forecast lacked was tables, which more calls will fill."""

    def forecast(self) -> Forecast | None:
        """The node must have been flushed. This holds until it is next told anything."""
        node, merger, self.busy = self._node, self._node.merger, False
        source = node.unaltered_source()
        if not (source and source.packet and source.protocol in self._receivers):
            return None
        shape = self._receivers[source.protocol].shape_of_next(source)
        gentle = node.fixture.gentle_changes(node.clock.now)
        personality, first = node.config.personality, node.config.dmx.address - 1
        if not (shape and gentle and len(source.frame) >= first + personality.footprint):
            return None
        if not (write := self._tables.writer()):
            self.busy = self._tables.filling
            return None

        packet, port = source.packet
        unpack = _unpacker(shape.sequence_at, shape.slots_at, first, merger.layout)
        head, _, tail, *_ = unpack(packet)
        parameters = zip(merger.values, gentle, personality.parameters, strict=True)
        windows = [  # rounded outwards, to be safe
            (place, value, value + math.floor(fall * p.top), value + math.ceil(rise * p.top))
            for place, (value, (fall, rise), p) in enumerate(parameters, _FIRST_PARAMETER)
        ]
        sequence = source.sequence + shape.least_step
        return Forecast(
            port, source.address, len(packet), unpack, head, tail, sequence, windows, write
        )


@lru_cache(maxsize=4)
def _unpacker(sequence_at: int, slots_at: int, first: int, layout: str) -> _Unpack:
    tail = slots_at - sequence_at - 1
    return struct.Struct(f">{sequence_at}sB{tail}s{first}x{layout}").unpack_from
