"""Giving a daemon its control socket and its helpers."""

import logging

from lumend.config.kinds import Choice

from ..captures.recorder import Tap
from ..remote.operations import Operations, Request
from ..remote.socket_path import socket_path
from .child_process import Helper
from .control_server import STREAMING, Connection, Server, line_of
from .daemon import Daemon

log = logging.getLogger(__name__)


def attach_control(daemon: Daemon) -> None:
    node, loop = daemon.node, daemon.loop
    operations = Operations(node)
    operations.table["survey"] = lambda request: daemon.network.survey()
    known = Choice("record", "restore", *operations.table)
    tap = Tap(daemon)

    def handle(connection: Connection, request: Request) -> object:
        op = known.check("request", "op", request.get("op"))
        operations.refuse_if_late(request)
        if op == "record":
            tap.add(connection)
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
        daemon.cleanups.callback(tap.flush)  # before the server closes its readers
        panel = Helper(node, loop, "panel", lambda c: c.web.enabled and c.web, handle)
        ble = Helper(node, loop, "ble", lambda c: c.ble.transport and c.ble, handle)
        ble.on_end = operations.release_ble
        for helper in (panel, ble):
            helper.start()
            daemon.cleanups.callback(helper.stop)

    daemon.on_started.append(start)
