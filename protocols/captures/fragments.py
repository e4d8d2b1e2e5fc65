"""Joining IP fragments. A tunnel with a small MTU splits even a 512-slot frame."""

from .link_layers import Fragment

MAX_DATAGRAMS = 64
"""The most datagrams that may be in pieces at one time, each with up to `MAX_PIECES`."""
MAX_PIECES = 128

_PATIENCE_S = 30.0  # as Linux; after that the same identification may be another datagram's


class Fragments:
    def __init__(self) -> None:
        self._waiting: dict[tuple[str, bytes], tuple[float, dict[int, Fragment]]] = {}
        self._given_up = 0

    @property
    def unjoined(self) -> int:
        """How many fragments have not become part of a datagram."""
        return self._given_up + sum(len(pieces) for _, pieces in self._waiting.values())

    def join(self, fragment: Fragment, t: float) -> tuple[str, int, bytes] | None:
        """Sender, destination port and payload, if this fragment completes a datagram."""
        key = fragment.sender, fragment.datagram
        if key in self._waiting:
            began, pieces = self._waiting[key]
            if abs(t - began) > _PATIENCE_S or len(pieces) >= MAX_PIECES:
                self._give_up(key)
        elif len(self._waiting) >= MAX_DATAGRAMS:
            self._give_up(next(iter(self._waiting)))
        _, pieces = self._waiting.setdefault(key, (t, {}))
        pieces[fragment.offset] = fragment
        data = b""
        for offset, piece in sorted(pieces.items()):
            if offset != len(data):
                break
            data += piece.data
            if piece.is_last:
                del self._waiting[key]
                port, length = (int.from_bytes(data[at : at + 2], "big") for at in (2, 4))
                return fragment.sender, port, data[8:length]
        return None

    def _give_up(self, key: tuple[str, bytes]) -> None:
        self._given_up += len(self._waiting.pop(key)[1])
