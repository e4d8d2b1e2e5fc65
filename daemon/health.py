"""How the node is doing: its faults, its counts of packets, and its sensors' readings."""

import logging
from collections import Counter
from collections.abc import Callable

_LOG = logging.getLogger(__name__)


class Health:
    def __init__(self, log: logging.Logger = _LOG) -> None:
        self.log = log
        self.faults: dict[str, str] = {}
        """What is failing now, by part."""
        self.frames: Counter[str] = Counter()
        """Frames that were taken, by protocol."""
        self.dropped: Counter[tuple[str, str]] = Counter()
        """Packets that were of no use, by input and reason."""
        self.last_dropped: dict[tuple[str, str], tuple[str, float]] = {}
        self.temperature_c: float | None = None
        self.lux: float | None = None
        self.on_change: list[Callable[[], None]] = []
        """Called when the sources, the config, identify or a fault has changed."""

    def fault(self, part: str, message: str | None) -> None:
        """Record that a part is failing, or with None that it works. Each change is logged once."""
        if message is None:
            if self.faults.pop(part, None):
                self.log.info("%s: working again", part, extra={"part": part})
                self.changed()
        elif self.faults.get(part) != message:
            self.faults[part] = message
            self.log.warning("%s: %s", part, message, extra={"part": part})
            self.changed()

    def drop(self, where: str, reason: str, sent: tuple[str, float] | None = None) -> None:
        """Count a packet. `sent` is who sent it, and when."""
        self.dropped[where, reason] += 1
        if sent:
            self.last_dropped[where, reason] = sent

    def changed(self) -> None:
        for listener in self.on_change:
            listener()
