"""One sender of levels, as the merger knows it."""

from collections.abc import Hashable

from .frame_timing import Cadence

DEFAULT_PRIORITY = 100

Values = tuple[int, ...]
"""A value for each of the personality's parameters."""
Partial = tuple[int | None, ...]
"""The same, with None for those that a source has not sent."""


class Source:
    """One sender. Its input makes it and sets its name and priorities; the merger does the rest."""

    def __init__(self, protocol: str, key: Hashable, address: str, timeout_s: float) -> None:
        self.protocol, self.key, self.address, self.timeout_s = protocol, key, address, timeout_s
        self.name = ""
        self.priority = DEFAULT_PRIORITY
        self.slot_priorities: bytes | None = None
        self.sequence = 0
        self.cadence = Cadence(255 if protocol == "Art-Net" else 256)
        self.frame = b""
        self.values: Partial = ()
        self.waiting: Partial | None = None
        """Values that a sync packet will release."""
        self.changed_at: list[int] = []
        self.last_seen = 0.0
        self.interval_s = 0.0
        self.sole_until = 0.0
        """Until then, the other senders of its protocol are kept out."""
        self.recalled = False
        """Whether it is known only from the crash record, and has not been heard since."""

    def __str__(self) -> str:
        return f"{self.protocol} from {self.address}" + (f" ({self.name})" if self.name else "")

    def overdue(self, now: float) -> bool:
        return now >= self.last_seen + self.timeout_s
