"""The panel and Bluetooth each run in a process of their own, as clients of the control socket.

So they never share the interpreter's lock with a frame, their libraries stay out of the daemon's
memory and start-up, and nothing that they do can stop the light. They end when the socket does.
"""

import contextlib
import os
import signal
import socket
import sys
from collections.abc import Callable

from lumend.config import Config

from ..clock import Wakeup
from ..live.loop import Loop
from ..node import Node
from .server import Connection, Handler

FIRST_RETRY_S, LAST_RETRY_S = 1.0, 60.0


class Helper:
    def __init__(
        self,
        node: Node,
        loop: Loop,
        part: str,
        wanted: Callable[[Config], object],
        handler: Handler,
    ) -> None:
        """`wanted` gives the config that the helper is started with, or None for no helper."""
        self._node, self._loop, self._part = node, loop, part
        self._wanted, self._handler = wanted, handler
        self._pid = 0
        self._connection: Connection | None = None
        self._retry, self._retry_s = Wakeup(loop, self.start), FIRST_RETRY_S
        self.on_end: Callable[[], None] = lambda: None
        node.on_config.append(self._configured)

    def start(self) -> None:
        if not self._wanted(self._node.config):
            return self._node.fault(self._part, None)
        command = [sys.executable, "-P", "-m", f"lumend.daemon.{self._part}"]
        try:
            ours, theirs = socket.socketpair()
            with theirs:
                self._connection = Connection(self._loop, ours, self._handler)
                self._connection.on_close.append(self._ended)
                # The socket is its standard input. Our standard output may be the trace.
                files = [(os.POSIX_SPAWN_DUP2, theirs.fileno(), 0), (os.POSIX_SPAWN_DUP2, 2, 1)]
                self._pid = os.posix_spawn(
                    sys.executable, command, os.environ, file_actions=files, setpgroup=0
                )
            os.setpriority(os.PRIO_PROCESS, self._pid, 19)
        except OSError as error:
            self._node.fault(self._part, f"cannot be started: {error.strerror}")

    def stop(self) -> None:
        self._retry.cancel()
        if self._connection:
            self._connection.on_close.clear()
            self._connection.close()
            self._connection = None
        if pid := self._pid:
            self._pid = 0
            os.kill(pid, signal.SIGTERM)
            self._loop.call_later(2, lambda: _reap(pid))
        self.on_end()

    def _ended(self) -> None:
        self._connection = None
        self.stop()
        if self._part not in self._node.faults:
            self._node.fault(self._part, "its process has ended; starting it again")
        self._retry.by(self._loop.now + self._retry_s)
        self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)

    def _configured(self, before: Config) -> None:
        if self._wanted(before) != self._wanted(self._node.config):
            self.stop()
            self._retry_s = FIRST_RETRY_S
            self._retry.by(self._loop.now)


def _reap(pid: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
