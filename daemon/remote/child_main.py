"""What a child process of the daemon runs."""

import asyncio
import contextlib
import os
import signal
import socket
import sys
import threading
from collections.abc import Awaitable, Callable

from ..errors import Failure
from .client import Client


def run_child(serve: Callable[[Client], Awaitable[None]]) -> None:
    """Serve until standard input ends or SIGTERM comes.

    The daemon holds the other end of standard input, so the child never outlives it. The one
    argument is the descriptor of the child's control connection.
    """

    def await_end_of_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        os.kill(os.getpid(), signal.SIGTERM)

    async def main() -> None:
        task = asyncio.ensure_future(serve(Client(socket.socket(fileno=int(sys.argv[1])))))
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        with contextlib.suppress(asyncio.CancelledError, Failure):
            await task

    threading.Thread(target=await_end_of_input, daemon=True).start()
    asyncio.run(main())
