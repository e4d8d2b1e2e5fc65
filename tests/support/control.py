"""Asking the test's own daemon, through its control socket."""

from contextlib import closing, suppress

from lumend.config import load_config
from lumend.daemon.remote.client import Client, NotRunning
from lumend.daemon.remote.socket_path import connect_to

from .process import until


def connect_when_ready(path):
    """The path exists a moment before the daemon listens."""

    def connect():
        with suppress(FileNotFoundError, ConnectionRefusedError):
            return connect_to(path)

    return until(connect, "the control socket")


def ask(op, **fields):
    def connect():
        with suppress(NotRunning):
            return Client.of(load_config())

    with closing(until(connect, "the control socket")) as client:
        return client.ask(op, **fields)
