"""The control socket on Linux: a Unix socket, for its user and group."""

import os
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

assert sys.platform == "linux"


def connect_to(path: Path) -> socket.socket:
    sock = socket.socket(socket.AF_UNIX)
    sock.settimeout(5)
    try:
        with _shortened(path) as name:
            sock.connect(name)
    except OSError:
        sock.close()
        raise
    return sock


def is_any_listening() -> bool:
    """Whether any user's daemon has a control socket."""
    return bool(re.search(rb"/control[^/\n]*\.sock$", Path("/proc/net/unix").read_bytes(), re.M))


class Listener:
    greetings: tuple[bytes, bytes] | None = None
    """The file's mode keeps strangers out, so a client need not greet."""

    def __init__(self, path: Path) -> None:
        """Take the place of a daemon that has died. Raises `OSError`."""
        self._path = path
        path.unlink(missing_ok=True)
        self.socket = socket.socket(socket.AF_UNIX)
        with _shortened(path) as name:
            self.socket.bind(name)
        path.chmod(0o660)
        self.socket.listen()

    def close(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self.socket.close()


@contextmanager
def _shortened(path: Path) -> Iterator[str]:
    """Another name for `path`, since a socket's may have only 107 bytes."""
    folder = os.open(path.parent, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
