"""Timed streams of sACN, played into a node in this process."""

import itertools

from tests.support.rig import DESK
from tests.support.wire import sacn


def red(value):
    return bytes([value, 0, 0, 0])


def play(rig, *streams):
    """Each stream gives times, packets and senders. The result is each change of red."""
    for t, packet, *sender in sorted(itertools.chain(*streams), key=lambda event: event[0]):
        rig.wait(t - rig.clock.now)
        (rig.artnet if packet.startswith(b"Art") else rig.sacn)(packet, *sender)
    return [k for k, _ in itertools.groupby(round(255 * levels[0]) for _, levels in rig.history)]


def stream(slots, start, end, hz=40, sender=DESK, first=0, **fields):
    """`slots` may be a function of the frame's number."""
    for k in range(round((end - start) * hz)):
        data = slots(k) if callable(slots) else slots
        yield start + k / hz, sacn(data, sequence=first + k, **fields), sender
