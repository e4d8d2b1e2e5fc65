"""The frame of a helper's process."""

import asyncio
import contextlib
import os
import select
import signal
import socket
import threading
from collections.abc import Awaitable, Callable

from ..errors import Failure
from .client import Client


def run_helper(serve: Callable[[Client], Awaitable[None]]) -> None:
    """Serve until the daemon closes the socket, dies or sends SIGTERM."""

    def await_the_daemons_end() -> None:
        poller = select.poll()
        poller.register(0, select.POLLRDHUP)
        poller.poll()
        os.kill(os.getpid(), signal.SIGTERM)

    async def main() -> None:
        task = asyncio.ensure_future(serve(Client(socket.socket(fileno=os.dup(0)))))
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        with contextlib.suppress(asyncio.CancelledError, Failure):
            await task

    threading.Thread(target=await_the_daemons_end, daemon=True).start()
    asyncio.run(main())
