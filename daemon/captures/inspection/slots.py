"""Which slots of a universe are used, which move, and which look like 16-bit pairs.

In a fade, a pair's coarse byte takes an extra step just when its fine byte wraps round the other
way. So where one slot's pace changes by one, the next slot's is looked at: in a pair it changes by
about 256, in the opposite direction. Two separate faders do that only by chance.
"""

import numpy as np

from lumend.protocols.dmx import UNIVERSE_SLOTS

_BATCH = 64
_LEAST_CARRIES, _LEAST_SHARE = 3, 0.6  # a slot of noise would seem to carry one time in four


class Slots:
    def __init__(self) -> None:
        self.fewest, self.most = UNIVERSE_SLOTS, 0
        """The lengths of the shortest frame and the longest."""
        self._looks: list[bytes] = []
        self._sent = b""
        self._lit = self._moved = 0  # a byte for each slot
        self._steps = np.zeros((2, UNIVERSE_SLOTS - 1), np.int32)  # all, and those with a carry

    def add(self, frame: bytes) -> None:
        """Take one frame.

        A short frame leaves the slots beyond it as they were.
        """
        self.fewest = min(self.fewest, len(frame))
        if frame == self._sent:
            return
        looks, self._sent = self._looks, frame
        last = looks[-1] if looks else bytes(UNIVERSE_SLOTS)
        look = frame + last[len(frame) :]
        known = self.most
        self._moved |= int.from_bytes(look[:known], "little") ^ int.from_bytes(
            last[:known], "little"
        )
        self._lit |= int.from_bytes(frame, "little")
        self.most = max(known, len(frame))
        looks.append(look)
        if len(looks) >= _BATCH:
            self._weigh()

    @property
    def lit(self) -> list[int]:
        """The slots, numbered from 1, that are ever above 0."""
        return _numbers(self._lit)

    @property
    def moving(self) -> list[int]:
        return _numbers(self._moved)

    @property
    def pairs(self) -> list[int]:
        """The first slot of each likely pair."""
        self._weigh()
        steps, carries = self._steps
        found: list[int] = []
        for index in np.flatnonzero(
            (carries >= _LEAST_CARRIES) & (carries >= _LEAST_SHARE * steps)
        ):
            if found[-1:] != [index]:  # else it is the fine byte of the pair before
                found.append(int(index) + 1)
        return found

    def _weigh(self) -> None:
        if len(self._looks) > 2:
            looks = np.frombuffer(b"".join(self._looks), np.uint8).reshape(-1, UNIVERSE_SLOTS)
            jolts = looks[2:] - 2 * looks[1:-1].astype(np.int16) + looks[:-2]
            coarse, fine = jolts[:, :-1], jolts[:, 1:]
            stepped = np.abs(coarse) == 1
            self._steps += [stepped.sum(0), (stepped & (coarse * fine <= -128)).sum(0)]
            del self._looks[:-2]


def _numbers(bytes_of_slots: int) -> list[int]:
    return [
        k for k, byte in enumerate(bytes_of_slots.to_bytes(UNIVERSE_SLOTS, "little"), 1) if byte
    ]
