"""A node's receivers, one for each protocol. Sockets and captures both deliver to these."""

from functools import cached_property

from lumend.protocols import artnet, sacn
from lumend.protocols.captures import Datagram, Event, ShowFrame

from ..roles import Device, Lamp
from .artnet import SHOW_FILE, ArtnetLevels, ArtnetReceiver
from .receiver import Receiver
from .sacn import SacnReceiver
from .serial import SerialReceiver


class Receivers:
    def __init__(self, node: Lamp, artnet_receiver: ArtnetLevels) -> None:
        self._node, self.artnet = node, artnet_receiver
        self.sacn, self.serial = SacnReceiver(node), SerialReceiver(node)

    @classmethod
    def of(cls, node: Device, *, only_levels: bool = False) -> "Receivers":
        """With ArtPoll, ArtAddress, RDM and OSC's identify, unless `only_levels`."""
        return cls(node, ArtnetLevels(node) if only_levels else ArtnetReceiver(node))

    @cached_property
    def osc(self) -> Receiver:
        from .osc import OscReceiver

        return OscReceiver(self._node, only_levels=not isinstance(self.artnet, ArtnetReceiver))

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
        config = self._node.config
        if port == config.osc.port:
            return self.osc
        if config.sacn.enabled and port in (sacn.PORT, config.sacn.port):
            return self.sacn
        if config.artnet.enabled and port in (artnet.PORT, config.artnet.port):
            return self.artnet
        return None
