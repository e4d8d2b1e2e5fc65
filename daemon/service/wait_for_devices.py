"""At boot, the service can be started before the kernel has found its devices."""

import logging
import os
import signal
import time
from collections.abc import Collection

from lumend.config import Config
from lumend.hal import backend_class

from ..state.output_lock import recorded_hardware
from ..state.paths import runtime_dir
from .systemd import notify

log = logging.getLogger(__name__)

PATIENCE_S = 60.0
"""How long to wait for devices. The start then fails with advice, and systemd tries again."""
_LOOK_EVERY_S = 0.2


def await_devices(config: Config, stops: Collection[signal.Signals]) -> bool:
    """Wait for the backend's devices.

    False if one of `stops`, which must be blocked, came meanwhile.

    A person at a terminal is told at once instead, and a light that was left on cannot wait.
    """
    if "NOTIFY_SOCKET" not in os.environ or recorded_hardware(runtime_dir(config)):
        return True
    deadline, said = time.monotonic() + PATIENCE_S, None
    while (
        missing := backend_class(config).missing_devices(config)
    ) and time.monotonic() < deadline:
        if missing != said:
            said, status = missing, f"waiting for {' and '.join(missing)}"
            log.warning("%s", status)
            notify(f"STATUS={status}\nEXTEND_TIMEOUT_USEC={int(2 * PATIENCE_S * 1e6)}")
        if signal.sigtimedwait(stops, _LOOK_EVERY_S):
            return False
    if said:
        notify("STATUS=")
    return True
