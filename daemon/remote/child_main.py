"""What a child process of the daemon runs."""

import asyncio
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable

from ..errors import Failure
from ..system.processes import async_runner, socket_of_helper
from .client import Client


def run_child(serve: Callable[[Client], Awaitable[None]]) -> None:
    """Serve until standard input ends or SIGTERM comes.

    The daemon holds the other end of standard input, so the child never outlives it.
    """

    daemon = Client(socket_of_helper())
    # On Windows a read that waits on standard input itself can hang the loading of a library.
    lifeline = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    async def main() -> None:
        task = asyncio.ensure_future(serve(daemon))

        def stop(*_: object) -> None:
            with contextlib.suppress(RuntimeError):  # the loop has ended
                task.get_loop().call_soon_threadsafe(lambda: task.cancelling() or task.cancel())

        signal.signal(signal.SIGTERM, stop)
        threading.Thread(target=lambda: stop(os.read(lifeline, 1)), daemon=True).start()
        with contextlib.suppress(asyncio.CancelledError, Failure):
            await task

    with async_runner() as runner:
        runner.run(main())
