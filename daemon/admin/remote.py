"""`lumend status`, `monitor`, `identify` and `record`: the running daemon's local clients."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from lumend.config import Config, ConfigError

from ..commands.common import config_of, config_path
from ..control.client import Client, NotRunning
from ..errors import Failure
from ..state.folders import state_dir
from ..state.store import Store

REDRAW_S = 0.1
SYNC_EVERY_S = 1.0
_DRAIN_S = 0.1  # for what is still on its way


def status(arguments: Namespace) -> None:
    with closing(Client.of(config_of(arguments))) as daemon:
        now = daemon.ask("status")
    if arguments.json:
        return print(json.dumps(now, indent=2))
    from rich.console import Console

    from ..commands.view import view_of

    Console().print(view_of(now))


def monitor(arguments: Namespace) -> None:
    from rich.live import Live
    from rich.text import Text

    from ..commands.view import view_of

    config = config_of(arguments)
    Client.of(config).close()
    with suppress(KeyboardInterrupt), Live(auto_refresh=False) as live:
        while True:
            try:
                with closing(Client.of(config)) as daemon:
                    view = view_of(daemon.ask("status"))
            except Failure as error:  # it may be restarting
                view = Text(str(error), "red")
            if live.console.is_terminal:
                live.update(view, refresh=True)
            else:
                live.console.print(view)
            time.sleep(REDRAW_S if live.console.is_terminal else 1)


def identify(arguments: Namespace) -> None:
    with closing(Client.of(config_of(arguments))) as daemon:
        daemon.ask("identify", seconds=arguments.seconds)
    print(f"pulsing for {arguments.seconds:g} s" if arguments.seconds else "stopped")


def record(arguments: Namespace) -> None:
    config, path = config_of(arguments), arguments.file
    if path.exists():
        raise ConfigError(f"{path}: it exists; a recording never replaces a file")
    deadline = math.inf

    def stop(*_: object) -> None:
        """An exception here could fall between reading some packets and writing them."""
        nonlocal deadline
        deadline = min(deadline, time.monotonic() + _DRAIN_S)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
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


@contextmanager
def daemon_or_listener(config: Config, arguments: Namespace) -> Iterator[tuple[Client, bool]]:
    """The running daemon and True; or else a simulated one with the same patch, and False."""
    try:
        running = Client.of(config)
    except NotRunning:
        running = None
    if running:
        with closing(running):
            yield running, True
        return

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        with suppress(OSError):
            shutil.copy(Store(state_dir(config)).path, folder)
        harmless = [
            "output.backend=sim",
            "web.enabled=false",
            'ble.transport=""',
            "node.locked=true",
            "sacn.priority_wait_s=0",
        ]
        overrides = [*arguments.set, *harmless, f"runtime_dir={folder}", f"state_dir={folder}"]
        command = [sys.executable, "-P", "-m", "lumend.daemon", "run"]
        command += ["--config", str(config_path(arguments) or os.devnull)]
        command += [word for override in overrides for word in ("--set", override)]
        with subprocess.Popen(command, stdout=log, stderr=log, process_group=0) as process:
            try:
                while running is None:
                    if process.poll() is not None:
                        log.seek(0)
                        raise Failure(log.read().rpartition("lumend: ")[2].strip())
                    time.sleep(0.02)
                    with suppress(NotRunning):
                        running = Client.of(replace(config, runtime_dir=folder, state_dir=folder))
                with closing(running):
                    yield running, False
            finally:
                process.terminate()
