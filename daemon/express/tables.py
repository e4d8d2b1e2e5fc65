"""Every string's duty for every value of its fader, found by asking the frame path."""

import itertools
from array import array
from collections.abc import Callable, Iterator, Sequence

from ..fixture.looks import Look
from ..node import Node

Writer = Callable[[Sequence[int]], None]

_QUESTIONS_AT_ONCE = 16  # of tens of thousands; a frame may have to wait for these


class Tables:
    def __init__(self, node: Node, first_place: int) -> None:
        """The writer will be given numbers among which the parameters start at `first_place`."""
        self._node, self._first_place = node, first_place
        self._look: Look | None = None
        self._writer: Writer | None = None
        self._filling: Iterator[None] | None = None

    def writer(self) -> Writer | None:
        """None if no table can describe this fixture, and while `filling`: each call adds some."""
        if self._look is not self._node.fixture.look:  # any change of config or timer makes one
            self._begin()
        if self._filling and not list(itertools.islice(self._filling, _QUESTIONS_AT_ONCE)):
            self._filling = None
        return None if self._filling else self._writer

    @property
    def filling(self) -> bool:
        return self._filling is not None

    def _begin(self) -> None:
        node = self._node
        look, calibration = node.fixture.look, node.calibration
        self._look, self._writer, self._filling = look, None, None
        if not look.faders or node.config.output.method != "pwm":  # the others move I_ADJ too
            return
        parameters, steps = node.config.personality.parameters, calibration.timer.steps
        tables = [array("I", [0]) * (parameters[fader].top + 1) for fader in look.faders]

        def ask(value: int) -> list[int]:
            levels = look.levels(look.positions([value] * len(parameters)))
            found = [round(duty * steps) for duty in calibration.drive(levels).duty]
            for table, entry in zip(tables, found, strict=True):
                table[value] = entry
            return found

        places = [self._first_place + fader for fader in look.faders]
        self._writer = node.backend.table_writer(places, tables)
        if self._writer:
            self._filling = _halving(tables, ask)


def _halving(tables: Sequence["array[int]"], ask: Callable[[int], list[int]]) -> Iterator[None]:
    """More level never gives less duty, so a stretch whose ends agree needs no more questions."""
    top = len(tables[0]) - 1
    stretches = [(0, ask(0), top, ask(top))]
    while stretches:
        low, at_low, high, at_high = stretches.pop()
        if at_low == at_high:
            for table in tables:
                table[low:high] = table[low : low + 1] * (high - low)
        elif high - low > 1:
            middle = (low + high) // 2
            at_middle = ask(middle)
            stretches += (low, at_low, middle, at_middle), (middle, at_middle, high, at_high)
            yield
