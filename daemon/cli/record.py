"""`lumend record`."""

import math
import os
import signal
import sys
import time
from argparse import Namespace
from contextlib import suppress

from lumend.config import ConfigError

from ..errors import Failure
from ..system import signals
from .files import config_of
from .listener import daemon_or_listener

SYNC_EVERY_S = 1.0
_DRAIN_S = 0.1  # for what is still on its way


def record(arguments: Namespace) -> None:
    config, path = config_of(arguments), arguments.file
    if path.exists():
        raise ConfigError(f"{path}: it exists; a recording never replaces a file")
    deadline = math.inf

    def stop(*_: object) -> None:
        """Move the deadline up.

        Raising here could lose packets that are read but not yet written.
        """
        nonlocal deadline
        deadline = min(deadline, time.monotonic() + _DRAIN_S)

    for number in signals.STOPS + signals.RELOADS:
        signal.signal(number, stop)
    with daemon_or_listener(config, arguments) as (daemon, _), path.open("xb") as file:
        daemon.send("record")
        file.write(daemon.socket.recv(65536))
        file.flush()
        print(f"recording to {path}; Ctrl-C stops", file=sys.stderr, flush=True)
        if arguments.seconds is not None:
            deadline = min(deadline, time.monotonic() + arguments.seconds)
        daemon.socket.settimeout(_DRAIN_S)
        synced_at = 0.0
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                if not (data := daemon.socket.recv(1 << 20)):
                    raise Failure(f"the daemon has stopped; {path} holds all up to then")
                file.write(data)
                file.flush()
            if time.monotonic() - synced_at >= SYNC_EVERY_S:
                os.fsync(file.fileno())
                synced_at = time.monotonic()
        os.fsync(file.fileno())
        print(f"wrote {path} ({file.tell()} bytes)", file=sys.stderr)
