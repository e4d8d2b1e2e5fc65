"""Art-Net levels: sources, ordering, synchronisation and the two-source merge."""

import math
from collections.abc import Callable, Hashable

from lumend.config import Config
from lumend.protocols import artnet
from lumend.protocols.errors import MalformedPacket

from ..clock import Wakeup
from ..remote.artnet_management import Management
from ..roles import Device, Intake
from .receiver import ONLY_LEVELS, Port, Receiver
from .sequence import Doubt
from .source import Source

MERGE_TIMEOUT_S = 10.0
SYNC_TIMEOUT_S = 4.0
MAX_MERGED = 2
# The specification leaves re-ordering to the receiver. A frame is late if it is a little behind
# one that came a moment ago; anything else is a sender that has restarted.
LATE_FRAMES = 64
LATE_S = 0.5
SHOW_FILE = "the show file"
"""The sender of an OLA show's frames. They are not Art-Net, so they play with sACN selected."""


class ArtnetLevels(Receiver):
    """Takes ArtDmx and ArtSync, and nothing that could change a setting."""

    protocol = "Art-Net"

    def __init__(self, node: Intake) -> None:
        super().__init__(node)
        self.on_cancel_merge: Callable[[], None] = lambda: None
        self._last_sender = ""
        self._synchronous_until = -math.inf
        self._sync_lapse = Wakeup(node.clock, self._lapse)
        self.cancelling_merge = False
        self._doubts: dict[Hashable, Doubt] = {}
        node.on_config.append(self._configured)

    @property
    def merging(self) -> bool:
        return len(self.sources()) > 1

    def cancel_merge(self) -> None:
        """The next sender of levels gets the fixture to itself, for as long as it has a rival."""
        self.on_cancel_merge()
        self.cancelling_merge = True

    def handle(self, data: bytes, sender: str, port: Port | None) -> None:
        try:
            message = artnet.decode(data)
        except MalformedPacket as error:
            return self.drop(str(error))
        if type(message) is artnet.Dmx:
            self.levels(message, sender)
        elif type(message) is artnet.Sync:
            self._sync(sender)
        elif message is None:
            self.drop("unused opcode")
        else:
            self._manage(message, sender, port)

    def _manage(self, message: artnet.Message, sender: str, port: Port | None) -> None:
        self.drop(ONLY_LEVELS)

    def levels(self, dmx: artnet.Dmx, sender: str, timeout_s: float = MERGE_TIMEOUT_S) -> None:
        node = self.node
        port_address, slots, sequence, physical = dmx
        if port_address != node.config.artnet.universe:
            return node.note_other_universe(self.protocol, port_address, sender)
        if not (node.config.artnet.levels or sender == SHOW_FILE):
            return self.drop("sACN is selected")

        now, key = node.clock.now, (self.protocol, sender, physical)
        source = node.merger.sources.get(key)
        if source is None or self.cancelling_merge:
            source = self._enrol(source or Source(self.protocol, key, sender, timeout_s))
            if source is None:
                return
        late = (
            sequence and source.sequence and 0 < (source.sequence - sequence) % 255 <= LATE_FRAMES
        )
        excused = (late or key in self._doubts) and self._is_excused(source, sequence)
        if late and not excused and now - source.last_seen < LATE_S:
            return self.drop("out of order")
        source.sequence, self._last_sender = sequence, sender
        node.frames[self.protocol] += 1
        node.merger.frame(source, slots, wait=now < self._synchronous_until)

    def _is_excused(self, source: Source, sequence: int) -> bool:
        merger, now = self.node.merger, self.node.clock.now
        doubt = self._doubts.setdefault(source.key, Doubt(255, LATE_FRAMES))
        excused = doubt.excuses(sequence, source.sequence, source.last_seen, now)
        self._doubts = {k: d for k, d in self._doubts.items() if d.strikes and k in merger.sources}
        return excused

    def _enrol(self, source: Source) -> Source | None:
        merger, now = self.node.merger, self.node.clock.now
        others = [other for other in self.sources() if other is not source]
        if self.cancelling_merge:
            self.cancelling_merge = False
            source.sole_until = now + MERGE_TIMEOUT_S * bool(others)
            admitted = source.key in merger.sources or self.admit(source)
            merger.remove(others, "cancelled")
            return source if admitted else None
        live = [other for other in others if not other.overdue(now)]
        sole = next((other for other in live if now < other.sole_until), None)
        if sole:
            sole.sole_until = now + MERGE_TIMEOUT_S
        if sole or len(live) >= MAX_MERGED:
            self.drop("merge cancelled" if sole else "third source")
            return None
        self._end_sync()
        return source if self.admit(source) else None

    def _sync(self, sender: str) -> None:
        sources = self.sources()
        if len(sources) != 1 or sender != self._last_sender:
            return self.drop("sync ignored")
        self.node.merger.release(sources[0])
        self._synchronous_until = self.node.clock.now + SYNC_TIMEOUT_S
        self._sync_lapse.by(self._synchronous_until)

    def _lapse(self) -> None:
        if self.node.clock.now < self._synchronous_until:
            self._sync_lapse.by(self._synchronous_until)
        else:
            self._end_sync()

    def _end_sync(self) -> None:
        self._synchronous_until = -math.inf
        for source in self.sources():
            self.node.merger.release(source)

    def _configured(self, before: Config) -> None:
        now = self.node.config.artnet
        if now.universe != before.artnet.universe or not (now.levels and now.enabled):
            self.dismiss_all("unpatched")


class ArtnetReceiver(ArtnetLevels):
    """All of Art-Net: levels, and ArtPoll, ArtAddress and RDM."""

    node: Device

    def __init__(self, node: Device) -> None:
        super().__init__(node)
        self._management = Management(self)

    def _manage(self, message: artnet.Message, sender: str, port: Port | None) -> None:
        self._management.handle(message, sender, port)
