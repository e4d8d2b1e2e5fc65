"""Running under systemd: sd_notify(3), and a start before the devices are there.

Without systemd, each of these does nothing.
"""

import contextlib
import logging
import os
import signal
import socket
import sys
import time

from lumend.config import Config
from lumend.hal import backend_class

from ..clock import Clock
from ..state.output_lock import recorded_hardware
from ..state.paths import runtime_dir
from ..system.signals import STOPS

log = logging.getLogger(__name__)

PATIENCE_S = 60.0
"""How long to wait for devices. The start then fails with advice, and systemd tries again."""
_LOOK_EVERY_S = 0.2


def notify(message: str) -> None:
    if sys.platform == "linux" and (address := os.environ.get("NOTIFY_SOCKET")):
        kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
        with socket.socket(socket.AF_UNIX, kind) as sock, contextlib.suppress(OSError):
            sock.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def feed_watchdog(clock: Clock) -> None:
    """Feed systemd's watchdog from the main loop itself, so that a loop that hangs is caught."""
    microseconds, pid = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID")
    if microseconds.isdigit() and int(microseconds) and pid in (None, str(os.getpid())):
        notify("WATCHDOG=1")
        clock.call_later(int(microseconds) / 3e6, lambda: feed_watchdog(clock))


def await_devices(config: Config) -> bool:
    """Wait for the backend's devices. False if a stop signal, which must be held, came meanwhile.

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
        if sys.platform == "linux" and signal.sigtimedwait(STOPS, _LOOK_EVERY_S):
            return False
    if said:
        notify("STATUS=")
    return True
