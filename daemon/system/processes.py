"""Starting another process of lumend's, and running asyncio, alike on every system."""

import os
import socket
import subprocess
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import asyncio


def start_module(
    *arguments: str, helper_socket: socket.socket | None = None, **streams: Any
) -> "subprocess.Popen[bytes]":
    """Run `python -m`, out of the reach of this terminal's Ctrl-C. Raises `OSError`.

    A helper gets its socket from `socket_of_helper`, and runs only when nothing else wants to.
    """
    command = [sys.executable, "-P", "-m", *arguments]
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        flags |= subprocess.BELOW_NORMAL_PRIORITY_CLASS if helper_socket else 0
        # A virtual environment's python.exe only starts the real one, whose process id we need.
        command[0] = getattr(sys, "_base_executable", sys.executable)
        environment = os.environ | {"__PYVENV_LAUNCHER__": sys.executable}
        process = subprocess.Popen(command, creationflags=flags, env=environment, **streams)
        if helper_socket and process.stdin:
            os.write(process.stdin.fileno(), helper_socket.share(process.pid))
    else:
        kept = [helper_socket.fileno()] if helper_socket else []
        process = subprocess.Popen(
            [*command, *map(str, kept)], pass_fds=kept, process_group=0, **streams
        )
        if helper_socket:
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)
    return process


def socket_of_helper() -> socket.socket:
    """In a helper, whose standard input must be a pipe: the socket that it was started with."""
    if sys.platform == "win32":
        return socket.fromshare(os.read(sys.stdin.fileno(), 4096))
    else:
        return socket.socket(fileno=int(sys.argv[1]))


def async_runner() -> "asyncio.Runner":
    """A runner for asyncio. Windows's own loop stops reading UDP once a port is unreachable."""
    import asyncio  # slow to load, and the daemon has no use for it

    return asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
