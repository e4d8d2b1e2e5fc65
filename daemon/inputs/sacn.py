"""sACN: sources by CID, priorities, ordering, termination and synchronisation."""

import math
from collections.abc import Callable

from lumend.config import Config
from lumend.protocols import sacn
from lumend.protocols.dmx import NULL_START_CODE, text_of
from lumend.protocols.errors import MalformedPacket

from ..clock import Wakeup
from ..merge import Source
from ..node import Node
from .base import Port, Receiver, Shape

E131_NETWORK_DATA_LOSS_TIMEOUT_S = 2.5
MAX_SYNC_GROUPS = 2

_SHAPE = Shape(sacn.SEQUENCE_OFFSET, sacn.SLOTS_OFFSET, least_step=1)


class _SacnSource(Source):
    raw_name = b""
    sync_address = 0
    synchronous_until = -math.inf
    sync_seen = (b"", 0)  # CID and sequence
    priorities_until = -math.inf


class SacnReceiver(Receiver):
    protocol = "sACN"

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.on_universes: Callable[[], None] = lambda: None
        """Called when `universes` may have changed."""
        self._sync_lapse = Wakeup(node.clock, self._lapse)
        node.on_config.append(self._configured)

    def universes(self) -> set[int]:
        """Whose multicast groups to join: our own, and those that carry our sources' sync."""
        addresses = sorted(
            {s.sync_address for s in self._own() if s.sync_address in sacn.UNIVERSES}
        )
        return {self.node.config.sacn.universe, *addresses[:MAX_SYNC_GROUPS]}

    def handle(self, data: bytes, sender: str, port: Port | None) -> None:
        try:
            message = sacn.decode(data)
        except MalformedPacket as error:
            return self.drop(str(error))
        if type(message) is sacn.Data:
            self._data(message, sender, (data, port) if port else None)
        elif type(message) is sacn.Sync:
            self._sync(message)
        else:
            self.drop("unused vector")

    def shape_of_next(self, source: Source) -> Shape | None:
        waits = isinstance(source, _SacnSource) and self.node.clock.now < source.synchronous_until
        return None if waits else _SHAPE

    def _data(self, data: sacn.Data, sender: str, packet: tuple[bytes, Port] | None) -> None:
        node, merger, now = self.node, self.node.merger, self.node.clock.now
        if data.universe != node.config.sacn.universe:
            return node.note_other_universe(self.protocol, data.universe, sender)
        if data.options & sacn.PREVIEW:
            return self.drop("preview")
        source = merger.sources.get(data.cid)
        if source and sacn.is_stale(data.sequence, source.sequence) and not source.overdue(now):
            return self.drop("out of order")
        if data.options & sacn.TERMINATED:
            return merger.remove([source] if source else [], "ended")
        if data.start_code not in (NULL_START_CODE, sacn.PER_ADDRESS_PRIORITY):
            return self.drop("other start code")

        if not isinstance(source, _SacnSource):
            source = _SacnSource(self.protocol, data.cid, sender, E131_NETWORK_DATA_LOSS_TIMEOUT_S)
            source.priority, source.name = data.priority, text_of(data.name)
            if not self.admit(source):
                return
        source.sequence, source.address = data.sequence, sender
        if data.name != source.raw_name:
            source.raw_name, source.name = data.name, text_of(data.name)

        slot_priorities = source.slot_priorities if now < source.priorities_until else None
        if data.start_code == sacn.PER_ADDRESS_PRIORITY:
            slot_priorities, source.priorities_until = data.slots, now + source.timeout_s
        if data.priority != source.priority or slot_priorities != source.slot_priorities:
            source.priority, source.slot_priorities = data.priority, slot_priorities
            merger.reconsider()
        if data.start_code != NULL_START_CODE:
            return merger.heard(source)

        if data.sync_address != source.sync_address:
            source.sync_address, source.synchronous_until = data.sync_address, -math.inf
            self.on_universes()
        node.frames[self.protocol] += 1
        source.packet = packet
        merger.frame(source, data.slots, wait=now < source.synchronous_until)

    def _sync(self, sync: sacn.Sync) -> None:
        """Levels wait for sync only while sync packets keep coming."""
        until = self.node.clock.now + E131_NETWORK_DATA_LOSS_TIMEOUT_S
        for source in self._own():
            if sync.sync_address and source.sync_address == sync.sync_address:
                cid, sequence = source.sync_seen
                synchronous = self.node.clock.now < source.synchronous_until
                if synchronous and cid == sync.cid and sacn.is_stale(sync.sequence, sequence):
                    self.drop("out of order")
                    continue
                source.sync_seen, source.synchronous_until = (sync.cid, sync.sequence), until
                self.node.merger.release(source)
                self._sync_lapse.by(until)

    def _lapse(self) -> None:
        for source in self._own():
            if self.node.clock.now < source.synchronous_until:
                self._sync_lapse.by(source.synchronous_until)
            else:
                self.node.merger.release(source)

    def _own(self) -> list[_SacnSource]:
        return [s for s in self.node.merger.sources.values() if isinstance(s, _SacnSource)]

    def _configured(self, before: Config) -> None:
        now = self.node.config.sacn
        if now.universe != before.sacn.universe or not now.enabled:
            self.dismiss_all("unpatched")
