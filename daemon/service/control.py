"""Giving a daemon its control socket and its child processes."""

import logging
from collections.abc import Callable

from lumend.config.kinds import Choice

from ..remote.operations import Operations, Request
from ..remote.socket_path import socket_path
from .child_process import ChildProcess
from .control_server import STREAMING, Connection, Server, line_of
from .daemon import Daemon

log = logging.getLogger(__name__)


def attach_control(daemon: Daemon, record: Callable[[Connection], None]) -> None:
    """`record` is given each client that asks for a recording."""
    node, loop = daemon.node, daemon.loop
    operations = Operations(node)
    operations.table["survey"] = lambda request: daemon.network.survey()
    known = Choice("record", "restore", *operations.table)

    def handle(connection: Connection, request: Request) -> object:
        op = known.check("request", "op", request.get("op"))
        operations.refuse_if_late(request)
        if op == "record":
            record(connection)
        elif op == "restore":
            operations.restore(request, lambda outcome: connection.send(line_of(outcome)))
        else:
            return operations.table[op](request)
        return STREAMING

    def start() -> None:
        path = socket_path(node.config)
        try:
            daemon.cleanups.callback(Server(loop, path, handle).close)
        except OSError as error:
            log.warning("%s: %s; status and monitor cannot reach this daemon", path, error.strerror)
        panel = ChildProcess(
            node, loop, "panel", lambda c: c.web.enabled and (c.web, c.merge.allow), handle
        )
        ble = ChildProcess(node, loop, "ble", lambda c: c.ble.transport and c.ble, handle)
        ble.on_end = operations.release_ble
        for child in (panel, ble):
            child.start()
            daemon.cleanups.callback(child.stop)

    daemon.on_started.append(start)
