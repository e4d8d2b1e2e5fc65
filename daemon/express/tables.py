"""Every string's duty for every value of its fader, found by asking the frame path."""

import itertools
from array import array
from collections.abc import Callable, Iterator, Sequence

from ..clock import Wakeup
from ..fixture.looks import Look
from ..node import Node

Writer = Callable[[Sequence[int]], None]

# The tables take tens of thousands of questions, so they are filled a little at a time.
_QUESTIONS_AT_ONCE = 16
_BETWEEN_QUESTIONS_S = 0.001


class Tables:
    def __init__(self, node: Node, first_place: int) -> None:
        """The writer will be given numbers among which the parameters start at `first_place`."""
        self._node, self._first_place = node, first_place
        self._look: Look | None = None
        self._writer: Writer | None = None
        self._filling: Iterator[None] | None = None
        self._fill_soon = Wakeup(node.clock, self._fill)

    def writer(self) -> Writer | None:
        """None if no table can describe this fixture, and until the tables are full."""
        if self._look is not self._node.fixture.look:  # any change of config or timer makes one
            self._begin()
        return None if self._filling else self._writer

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
            self._fill_soon.by(node.clock.now)

    def _fill(self) -> None:
        if self._filling and list(itertools.islice(self._filling, _QUESTIONS_AT_ONCE)):
            self._fill_soon.by(self._node.clock.now + _BETWEEN_QUESTIONS_S)
        else:
            self._filling = None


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
