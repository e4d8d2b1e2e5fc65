"""Finding something to listen with, for `record` and `doctor`."""

import os
import shutil
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from lumend.config import Config

from ..errors import Failure
from ..remote.client import Client, NotRunning
from ..state.paths import state_dir
from ..state.settings_file import SettingsFile
from ..system.processes import start_module
from .files import config_path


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

    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
    ):
        with suppress(OSError):
            shutil.copy(SettingsFile(state_dir(config)).path, folder)
        harmless = [
            "output.backend=sim",
            "web.enabled=false",
            'ble.transport=""',
            "node.locked=true",
            "sacn.priority_wait_s=0",
        ]
        overrides = [*arguments.set, *harmless, f"runtime_dir={folder}", f"state_dir={folder}"]
        command = ["lumend.daemon", "run", "--config", str(config_path(arguments) or os.devnull)]
        command += [word for override in overrides for word in ("--set", override)]
        with start_module(*command, stdout=log, stderr=log) as process:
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
