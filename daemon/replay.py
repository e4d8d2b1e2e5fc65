"""Playing a capture through the node, on a clock that the capture moves."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from lumend.config import ConfigError
from lumend.protocols import artnet, sacn
from lumend.protocols.captures import Datagram, Event, ShowFrame, read_capture
from lumend.protocols.errors import CaptureCutOff, CaptureError

from .inputs.artnet import ArtnetReceiver
from .inputs.base import Receiver
from .inputs.sacn import SacnReceiver
from .inputs.serial import SerialReceiver
from .node import Node

log = logging.getLogger(__name__)

_MAX_LISTED = 20


def events_of(path: Path) -> Iterator[Event]:
    """A file that is cut off gives what it has, and a warning."""
    try:
        with path.open("rb") as file:
            yield from read_capture(file)
    except CaptureCutOff as error:
        log.warning("%s: %s; played up to the cut", path, error)
    except CaptureError as error:
        raise ConfigError(f"{path}: {error}") from None
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None


class Player:
    """Hands a capture's events to the same receivers that a live run has."""

    def __init__(self, node: Node) -> None:
        self._node, config = node, node.config
        self._artnet, self._serial = ArtnetReceiver(node), SerialReceiver(node)
        self._by_port: dict[int, Receiver] = {}
        if config.artnet.enabled:
            self._by_port |= dict.fromkeys((artnet.PORT, config.artnet.port), self._artnet)
        if config.sacn.enabled:
            self._by_port |= dict.fromkeys((sacn.PORT, config.sacn.port), SacnReceiver(node))
        if config.osc.port:
            from .inputs.osc import OscReceiver

            self._by_port[config.osc.port] = OscReceiver(node)

    def wants(self, event: Event) -> bool:
        return not isinstance(event, Datagram) or event.port in self._by_port

    def play(self, event: Event) -> None:
        if isinstance(event, Datagram):
            self._by_port[event.port].datagram(event.payload, event.sender)
        elif isinstance(event, ShowFrame):
            # A show stores only changes, so its silence is no loss of signal.
            self._artnet.levels(artnet.Dmx(event.universe, event.slots), "the show file", 1e9)
        elif event.slots is None:
            self._serial.disconnected()
        else:
            self._serial.frame(event.slots)


def replay(
    node: Node, events: Iterator[Event], wait: Callable[[float], None] | None = None
) -> None:
    """Play to the last frame and let a running fade settle. `wait(t)` can pace it."""
    clock, player = node.clock, Player(node)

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
