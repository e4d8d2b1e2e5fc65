"""Asking the test's own daemon, through its control socket."""

from contextlib import closing, suppress

from lumend.config import load_config
from lumend.daemon.remote.client import Client, NotRunning

from .process import until


def ask(op, **fields):
    def connect():
        with suppress(NotRunning):
            return Client.of(load_config())

    with closing(until(connect, "the control socket")) as client:
        return client.ask(op, **fields)
