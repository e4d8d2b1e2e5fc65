"""Telling systemd how the service is doing: sd_notify(3)."""

import contextlib
import os
import socket

from ..clock import Clock


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
        with socket.socket(socket.AF_UNIX, kind) as sock, contextlib.suppress(OSError):
            sock.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def feed_watchdog(clock: Clock) -> None:
    """Feed systemd's watchdog from the main loop itself, so that a loop that hangs is caught."""
    microseconds, pid = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID")
    if microseconds.isdigit() and int(microseconds) and pid in (None, str(os.getpid())):
        notify("WATCHDOG=1")
        clock.call_later(int(microseconds) / 3e6, lambda: feed_watchdog(clock))
