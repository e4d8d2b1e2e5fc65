"""The control socket on Windows and macOS: TCP on the loopback, behind two secrets.

Any user can connect to a TCP port, or take it when its daemon has died. So the socket's path is a
folder that only its user can read, with the port and the secrets in it. A client greets with one,
and asks nothing until the daemon has answered with the other. Each daemon makes new ones.
"""

import secrets
import shutil
import socket
import sys
from pathlib import Path

from lumend.config.files import write_atomically

_FILE = "address"


def connect_to(path: Path) -> socket.socket:
    """Raises `FileNotFoundError` or `ConnectionRefusedError` if no daemon of ours is there."""
    text, sock = (path / _FILE).read_bytes(), socket.socket()
    sock.settimeout(5)
    try:
        port, greeting, answer = text.splitlines(keepends=True)
        sock.connect(("127.0.0.1", int(port)))
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.sendall(greeting)
        with sock.makefile("rb") as stream:
            if secrets.compare_digest(stream.read(len(answer)), answer):
                return sock
    except (OSError, ValueError, OverflowError):
        pass
    sock.close()
    raise ConnectionRefusedError


class Listener:
    def __init__(self, path: Path) -> None:
        """Take the place of a daemon that has died. Raises `OSError`."""
        self._path = path
        if path.exists():  # a folder that another user made must not be used
            shutil.rmtree(path)
        path.mkdir(mode=0o700)
        self.socket = socket.socket()
        if sys.platform == "win32":  # or another program could bind the port too
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.listen()
        greeting, answer = (f"{secrets.token_hex()}\n".encode() for _ in range(2))
        self.greetings: tuple[bytes, bytes] | None = greeting, answer
        """What a client must send first, and what it is then sent."""
        text = b"%d\n%b%b" % (self.socket.getsockname()[1], greeting, answer)
        write_atomically(path / _FILE, text, 0o600, sync=False)

    def close(self) -> None:
        shutil.rmtree(self._path, ignore_errors=True)
        self.socket.close()
