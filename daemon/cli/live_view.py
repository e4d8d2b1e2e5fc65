"""The live view in a terminal."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..clock import Wakeup
from ..node import Node
from ..remote.status import status_of
from .logs import log_to
from .status_view import view_of

REDRAW_S = 0.05


def attach_display(node: Node) -> Callable[[], None]:
    """Show the node until the result is called. A thread draws, since a terminal can block."""
    live = Live(console=Console(), auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
    wake, logs, latest = threading.Event(), list[str](), list[dict[str, Any] | None]()

    def draw() -> None:
        with contextlib.suppress(OSError), live:
            while wake.wait():
                wake.clear()
                while logs:
                    live.console.print(Text(logs.pop(0).rstrip()))
                while latest:
                    status = latest.pop(0)
                    if status is None:
                        return
                    live.update(view_of(status), refresh=True)

    def sample() -> None:
        latest[:] = [status_of(node)]
        wake.set()
        if node.universe.sources or node.universe.others:
            redraw.by(node.clock.now + 1)  # to keep the frame rate true

    def log(line: str) -> None:
        logs[:] = [*logs[-200:], line]
        wake.set()

    def stop() -> None:
        latest[:] = [status_of(node), None]
        wake.set()
        thread.join(1)

    redraw = Wakeup(node.clock, sample)
    for listeners in (node.output.on_write, node.health.on_change):
        listeners.append(lambda: redraw.by(node.clock.now + REDRAW_S))
    thread = threading.Thread(target=draw, name="display", daemon=True)
    thread.start()
    log_to(log)
    return stop
