"""Playing a capture through the node, on a clock that the capture moves."""

import logging
from collections.abc import Callable, Iterator

from lumend.protocols.captures import Event

from .inputs.captures import events_of
from .inputs.receivers import Receivers
from .node import Node

__all__ = ["Player", "events_of", "log", "replay"]

log = logging.getLogger(__name__)

_MAX_LISTED = 20


class Player:
    """Hands a capture's events to the same receivers that a live run has."""

    def __init__(self, node: Node, receivers: Receivers | None = None) -> None:
        """Give it the `receivers` of the node's assembly; else it makes its own."""
        self._receivers = receivers or Receivers.of(node)

    def wants(self, event: Event) -> bool:
        return self._receivers.wants(event)

    def play(self, event: Event) -> None:
        self._receivers.play(event)


def replay(
    node: Node,
    events: Iterator[Event],
    wait: Callable[[float], None] | None = None,
    receivers: Receivers | None = None,
) -> None:
    """Play to the last frame and let a running fade settle. `wait(t)` can pace it."""
    clock, player = node.clock, Player(node, receivers)

    def move_to(t: float) -> None:
        if t > clock.now:  # a capture's clock can step back; ours cannot
            if wait:
                wait(t)
            clock.now = t

    node.flush()
    for event in events:
        if player.wants(event):
            while (alarm := clock.next_alarm()) <= event.t:
                move_to(alarm)
                clock.ring()
                node.flush()
            move_to(event.t)
            player.play(event)
            node.flush()
    # No alarm rings from here on: the end of the capture is not a loss of signal.
    while node.fixture.fading(clock.now):
        move_to(node.fixture.next_change)
        node.refresh()
        node.flush()
    _report(node)


def _report(node: Node) -> None:
    config = node.config
    dropped = {key: count for key, count in node.dropped.items() if key[1] != "other universe"}
    for (protocol, reason), count in sorted(dropped.items()):
        log.info("%s: %d not used (%s)", protocol, count, reason)
    if node.frames:
        log.info("played %d frames in %.3f s", node.frames.total(), node.clock.now)
        return
    held = []
    for protocol, key in (("Art-Net", "artnet.universe"), ("sACN", "sacn.universe")):
        if numbers := sorted(universe for heard, universe in node.heard if heard == protocol):
            more = f" and {len(numbers) - _MAX_LISTED} more" if len(numbers) > _MAX_LISTED else ""
            listed = ", ".join(map(str, numbers[:_MAX_LISTED])) + more
            held.append(f"{protocol} universe {listed} (try --set {key}={numbers[0]})")
    log.warning(
        "nothing in the capture is for this fixture (Art-Net universe %d, sACN universe %d). "
        "It holds %s",
        config.artnet.universe,
        config.sacn.universe,
        "; ".join(held) or "no levels for any other universe either",
    )
