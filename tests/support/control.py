"""Asking the test's own daemon, through its control socket."""

from contextlib import closing, suppress

from lumend.config import load_config
from lumend.daemon.remote.client import Client, NotRunning

from .process import until


def connect_when_ready():
    """A client, once the daemon listens. The socket's path exists a moment before that."""

    def connect():
        with suppress(NotRunning):
            return Client.of(load_config())

    return until(connect, "the control socket")


def ask(op, **fields):
    with closing(connect_when_ready()) as client:
        return client.ask(op, **fields)
