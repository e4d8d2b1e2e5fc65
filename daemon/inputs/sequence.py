"""Noticing a sender whose sequence numbers do not put its packets in order.

Some senders never count, and some use one counter for all their universes, so that with about 240
of them each frame seems a little older than the last. Dropping those as late would freeze the
light. A network does not reorder packet after packet, so a run of them is blamed on the sender.
"""

_CONVINCED, _MOST = 3, 8
_COPIES_WITHIN_S = 0.02  # one packet can arrive by several paths


class BadSequenceDetector:
    """Detects a sender whose numbers are unreliable, so that its packets are not dropped as late.

    Call `excuses` for each late packet, and for every packet while `strikes` is above 0.
    """

    def __init__(self, modulus: int, window: int) -> None:
        """A number up to `window` behind the one before is a step back."""
        self._modulus, self._window = modulus, window
        self.strikes = 0
        self._previous, self._previous_at = 0, 0.0
        self._repeating = False

    @property
    def stuck(self) -> bool:
        return self._repeating and self.strikes >= _CONVINCED

    def excuses(self, sequence: int, last: int, last_at: float, now: float) -> bool:
        """Whether to take this packet even if it seems late. `last` is the last one taken."""
        if not self.strikes:
            self._previous, self._previous_at = last, last_at
        back = (self._previous - sequence) % self._modulus
        if back or now - self._previous_at >= _COPIES_WITHIN_S:
            self._previous, self._previous_at, self._repeating = sequence, now, not back
            if back <= self._window:
                self.strikes = min(self.strikes + 1, _MOST)
            else:
                self.strikes = self.strikes - 1 if self.strikes > _CONVINCED else 0
        return self.strikes >= _CONVINCED
