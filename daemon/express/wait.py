"""The loop's sleep, which writes a forecast packet's duties on waking."""

import socket
from collections.abc import Callable, Mapping
from typing import Any, Protocol, cast

from ..inputs.base import Receiver
from ..node import Node
from .forecast import Forecaster

_WHILE_BUSY_S = 0.001

_Ready = list[tuple[int, int]]


class _Socket(Protocol):
    """The port of a source's packet, when it came from the network."""

    socket: socket.socket
    sizes: tuple[int, int]

    def put_back(self, received: tuple[bytes, Any, int, Any]) -> None: ...


class Express:
    def __init__(
        self, node: Node, receivers: Mapping[str, Receiver], poll: Callable[[float, int], _Ready]
    ) -> None:
        self._node, self._poll = node, poll
        self._forecaster = Forecaster(node, receivers)

    def wait(self, timeout_s: float, most: int) -> _Ready:
        """Like `poll`. A datagram that this reads is put back, for the socket's own reader."""
        poll, forecaster = self._poll, self._forecaster
        if not (timeout_s and (forecast := forecaster.forecast())):
            return poll(min(timeout_s, _WHILE_BUSY_S) if forecaster.busy else timeout_s, most)
        port, sender, size, unpack, head, tail, sequence, windows, write = forecast
        port = cast(_Socket, port)
        descriptor, receive = port.socket.fileno(), port.socket.recvmsg
        most_bytes, ancillary_bytes = port.sizes

        # From here to the write, each call and attribute costs microseconds: hence the locals.
        ready = poll(timeout_s, most)
        if len(ready) != 1 or ready[0][0] != descriptor:
            return ready
        try:
            packet, _, _, peer = received = receive(most_bytes, ancillary_bytes)
        except OSError:
            return ready
        if len(packet) == size and peer[0] == sender:
            fields = unpack(packet)
            if fields[0] == head and fields[2] == tail and not (fields[1] - sequence) & 0x80:
                is_bump = False
                for place, value, lowest, highest in windows:
                    if not lowest <= fields[place] <= highest:
                        is_bump = True
                    elif fields[place] != value:  # this one may be smoothed
                        break
                else:
                    if is_bump and not poll(0, 1):  # a burst gets one write, at its end
                        write(fields)
                        self._node.rewrite()
        port.put_back(received)
        return ready
