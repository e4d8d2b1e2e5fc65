"""A copy of what arrives, as a recording. It is packed after the light has been written."""

import time

from lumend.protocols import artnet, sacn
from lumend.protocols.captures import recording

from ..clock import Wakeup
from ..live.daemon import Daemon
from .server import Connection

_BATCH_S = 0.005


class Tap:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._loop = daemon, daemon.loop
        self._readers: list[Connection] = []
        self._waiting: list[tuple[float, str, bytes | None, str]] = []
        self._epoch_ns = 0
        self._flush = Wakeup(daemon.loop, self.flush)

    def add(self, reader: Connection) -> None:
        if not self._readers:
            self._epoch_ns = time.time_ns() - round(self._loop.now * 1e9)
        self._readers.append(reader)
        reader.on_close.append(lambda: self._remove(reader))
        self._daemon.network.on_datagram = self._note
        self._daemon.serial.receiver.on_frame = lambda slots: self._note("serial", slots, "")
        reader.send(recording.header())

    def flush(self) -> None:
        osc_port = self._daemon.node.config.osc.port or 0
        ports = {"Art-Net": artnet.PORT, "sACN": sacn.PORT, "OSC": osc_port}
        blocks = []
        for now, protocol, data, sender in self._waiting:
            time_ns = self._epoch_ns + round(now * 1e9)
            if protocol == "serial":
                blocks.append(recording.serial_frame(time_ns, data))
            else:
                blocks.append(recording.datagram(time_ns, sender, ports[protocol], data or b""))
        self._waiting.clear()
        for reader in list(self._readers):
            reader.send(b"".join(blocks))

    def _note(self, protocol: str, data: bytes | None, sender: str) -> None:
        self._waiting.append((self._loop.now, protocol, data, sender))
        self._flush.by(self._loop.now + _BATCH_S)

    def _remove(self, reader: Connection) -> None:
        self._readers.remove(reader)
        if not self._readers:
            self._daemon.network.on_datagram = self._daemon.serial.receiver.on_frame = None
