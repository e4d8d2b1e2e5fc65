"""Where a daemon's socket is."""

import os
import socket
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lumend.config import Config

from ..state.paths import runtime_dir

MAX_REQUEST_BYTES = 65536


def socket_path(config: Config) -> Path:
    """Fixtures that share a machine differ in their `state_dir`, so that names the socket."""
    suffix = f"-{zlib.crc32(os.fsencode(config.state_dir)):08x}" if config.state_dir else ""
    return runtime_dir(config) / f"control{suffix}.sock"


@contextmanager
def shortened(path: Path) -> Iterator[str]:
    """Another name for `path`, since a socket's may have only 107 bytes."""
    folder = os.open(path.parent, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def connect_to(path: Path) -> socket.socket:
    sock = socket.socket(socket.AF_UNIX)
    sock.settimeout(5)
    try:
        with shortened(path) as name:
            sock.connect(name)
    except OSError:
        sock.close()
        raise
    return sock
