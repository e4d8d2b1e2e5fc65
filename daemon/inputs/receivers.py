"""A node's receivers, one for each protocol. Sockets and captures both deliver to these."""

from functools import cached_property

from lumend.protocols import artnet, sacn
from lumend.protocols.captures import Datagram, Event, ShowFrame

from .artnet import SHOW_FILE, ArtnetReceiver
from .receiver import OscCommands, Receiver
from .sacn import SacnReceiver
from .serial import SerialReceiver
from .universe import Universe


class Receivers:
    def __init__(self, universe: Universe) -> None:
        self._universe = universe
        self.artnet = ArtnetReceiver(universe)
        self.sacn = SacnReceiver(universe)
        self.serial = SerialReceiver(universe)
        self.osc_commands: OscCommands | None = None
        """Carries out OSC's commands. Without it, OSC only sets levels."""

    @cached_property
    def osc(self) -> Receiver:
        from .osc import OscReceiver  # here, so that python-osc loads only if OSC is on

        return OscReceiver(self._universe, self.osc_commands)

    def wants(self, event: Event) -> bool:
        return not isinstance(event, Datagram) or self._on_port(event.port) is not None

    def play(self, event: Event) -> None:
        """Deliver an event of a capture."""
        if isinstance(event, Datagram):
            if receiver := self._on_port(event.port):
                receiver.datagram(event.payload, event.sender)
        elif isinstance(event, ShowFrame):
            # A show stores only changes, so its silence is no loss of signal.
            self.artnet.levels(artnet.Dmx(event.universe, event.slots), SHOW_FILE, 1e9)
        elif event.slots is None:
            self.serial.disconnected()
        else:
            self.serial.frame(event.slots)

    def _on_port(self, port: int) -> Receiver | None:
        config = self._universe.config
        if port == config.osc.port:
            return self.osc
        if config.sacn.enabled and port in (sacn.PORT, config.sacn.port):
            return self.sacn
        if config.artnet.enabled and port in (artnet.PORT, config.artnet.port):
            return self.artnet
        return None
