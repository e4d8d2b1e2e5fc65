"""The panel, Bluetooth and MQTT each run in their own process, as clients of the control socket.

So they never share the interpreter's lock with a frame, their libraries stay out of the daemon's
memory and start-up, and nothing that they do can stop the light. They end when the daemon does.
"""

import socket
import subprocess
import sys
from collections.abc import Callable

from lumend.config import Config

from ..clock import Wakeup
from ..node import Node
from ..system.processes import start_module
from .control_server import Connection, Handler
from .loop import Loop

FIRST_RETRY_S, LAST_RETRY_S = 1.0, 60.0


class ChildProcess:
    def __init__(
        self,
        node: Node,
        loop: Loop,
        part: str,
        wanted: Callable[[Config], object],
        handler: Handler,
    ) -> None:
        """`wanted` gives the part of the config that the child runs with, or None for no child."""
        self._node, self._loop, self._part = node, loop, part
        self._wanted, self._handler = wanted, handler
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection | None = None
        self._retry, self._retry_s = Wakeup(loop, self.start), FIRST_RETRY_S
        self._started_at = loop.now
        self.on_end: Callable[[], None] = lambda: None
        node.on_config.append(self._configured)

    def start(self) -> None:
        if not self._wanted(self._node.config):
            return self._node.health.fault(self._part, None)
        self._started_at = self._loop.now
        try:
            ours, theirs = socket.socketpair()
            with theirs:
                self._connection = Connection(self._loop, ours, self._handler)
                self._connection.on_close.append(self._ended)
                self._process = start_module(
                    f"lumend.daemon.remote.{self._part}",
                    helper_socket=theirs,
                    stdin=subprocess.PIPE,
                    stdout=sys.stderr.fileno(),  # our standard output may be the trace
                )
        except OSError as error:
            self._node.health.fault(self._part, f"cannot be started: {error.strerror}")

    def stop(self) -> None:
        self._retry.cancel()
        if self._connection:
            self._connection.on_close.clear()
            self._connection.close()
            self._connection = None
        if process := self._process:
            self._process = None
            if sys.platform != "win32":  # where this would be a kill
                process.terminate()
            if process.stdin:
                process.stdin.close()
            self._loop.call_later(2, lambda: _kill(process))
        self.on_end()

    def _ended(self) -> None:
        self._connection = None
        self.stop()
        if self._part not in self._node.health.faults:
            self._node.health.fault(self._part, "its process has ended; starting it again")
        if self._loop.now - self._started_at > LAST_RETRY_S:  # it had been running well
            self._retry_s = FIRST_RETRY_S
        self._retry.by(self._loop.now + self._retry_s)
        self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)

    def _configured(self, before: Config) -> None:
        if self._wanted(before) != self._wanted(self._node.config):
            self.stop()
            self._retry_s = FIRST_RETRY_S
            self._retry.by(self._loop.now)


def _kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
