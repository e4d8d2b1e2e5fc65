"""The answering end of the control socket. It never waits for a client."""

import contextlib
import json
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lumend.config import ConfigError

from ..clock import Wakeup
from ..live.loop import Loop
from ..state.folders import make_private
from .address import connect_to, shortened

MAX_CLIENTS = 16
MAX_REQUEST_BYTES = 16384
MAX_UNSENT_BYTES = 8 << 20
STREAMING = object()
"""What a handler returns when it will send something other than an answer."""

Handler = Callable[["Connection", dict[str, Any]], object]


class Connection:
    def __init__(self, loop: Loop, sock: socket.socket, handler: Handler) -> None:
        self._loop, self._socket, self._handler = loop, sock, handler
        self._received, self._unsent = b"", bytearray()
        self._retry = Wakeup(loop, lambda: self.send(b""))
        self.on_close: list[Callable[[], None]] = []
        self.closed = False
        sock.setblocking(False)
        loop.add_reader(sock.fileno(), self._read)

    def send(self, data: bytes) -> None:
        self._unsent += data
        try:
            del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            return self.close()
        if len(self._unsent) > MAX_UNSENT_BYTES:
            self.close()
        elif self._unsent:
            self._retry.by(self._loop.now + 0.05)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._retry.cancel()
            self._loop.remove_reader(self._socket.fileno())
            self._socket.close()
            for listener in self.on_close:
                listener()

    def _read(self) -> None:
        try:
            data = self._socket.recv(1024)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        *lines, self._received = (self._received + data).split(b"\n")
        if not data or len(self._received) > MAX_REQUEST_BYTES:
            return self.close()
        for line in lines:
            if answer := answer_to(line, lambda request: self._handler(self, request)):
                self.send(answer)


def answer_to(line: bytes, handle: Callable[[dict[str, Any]], object]) -> bytes:
    try:
        request = json.loads(line)
    except (ValueError, RecursionError):
        request = None
    try:
        if not isinstance(request, dict):
            raise ConfigError("a request is a JSON object on one line")
        result = handle(request)
        return b"" if result is STREAMING else json.dumps({"result": result}).encode() + b"\n"
    except ConfigError as error:
        return json.dumps({"error": str(error)}).encode() + b"\n"


class Server:
    def __init__(self, loop: Loop, path: Path, handler: Handler) -> None:
        """Raises `OSError`."""
        self._loop, self._path, self._handler = loop, path, handler
        self._connections: list[Connection] = []
        make_private(path.parent)
        try:
            connect_to(path).close()
            raise FileExistsError(0, "another lumend has it; give this one its own state_dir")
        except (FileNotFoundError, ConnectionRefusedError):
            path.unlink(missing_ok=True)
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        with shortened(path) as name:
            self._socket.bind(name)
        path.chmod(0o660)
        self._socket.listen()
        loop.add_reader(self._socket.fileno(), self._accept)

    def close(self) -> None:
        for connection in self._connections:
            connection.close()
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._loop.remove_reader(self._socket.fileno())
        self._socket.close()

    def _accept(self) -> None:
        self._connections = [c for c in self._connections if not c.closed]
        with contextlib.suppress(OSError):
            sock, _ = self._socket.accept()
            if len(self._connections) < MAX_CLIENTS:
                self._connections.append(Connection(self._loop, sock, self._handler))
            else:
                sock.close()
