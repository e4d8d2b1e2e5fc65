"""Listening, with a bound on connections."""

import asyncio
import errno
import logging
from typing import Any

from aiohttp import web

from ..client import Client
from .api import MAX_BODY_BYTES, Api
from .guard import Guard

MAX_CONNECTIONS = 64
RETRY_S = 2.0


async def serve(daemon: Client) -> None:
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # strangers must not fill the journal
    config = daemon.config()
    bind, port = config.web.bind, config.web.port
    guard, api = Guard(config), Api(daemon)
    app = web.Application(middlewares=[guard.check], client_max_size=MAX_BODY_BYTES)
    app.on_response_prepare.append(guard.add_headers)
    app.add_routes(api.routes())
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True)
    await runner.setup()
    server = runner.server
    assert server

    def admit() -> Any:
        """The oldest connection makes room, so that idle ones cannot lock anybody out."""
        idle = [c for c in server.connections if c.transport and c not in api.streams]
        for connection in idle[: max(len(idle) + 1 - MAX_CONNECTIONS, 0)]:
            connection.force_close()
        return server()

    while True:
        try:
            listener = await asyncio.get_running_loop().create_server(admit, bind, port)
            break
        except OSError as error:
            why = str(error.strerror).rpartition("): ")[2]  # asyncio puts the address first
            why = "another program has the port" if error.errno == errno.EADDRINUSE else why
            problem = f"cannot listen on {bind}:{port}: {why}"
            daemon.ask("report", part="panel", fault=f"{problem}; see web.bind and web.port")
            await asyncio.sleep(RETRY_S)
    daemon.ask("report", part="panel", news=f"http://{bind}:{port}/")
    try:
        if config.web.mdns and config.web.on_lan:
            from .announce import announce

            await announce(daemon, config)
        await asyncio.Future()
    finally:
        listener.close()
