"""From an RDM request to its response."""

from lumend.config import ConfigError
from lumend.protocols import rdm
from lumend.protocols.rdm import CommandClass, NackReason

from ...events import Event, FaultRaised
from ...identity import uid_of
from ...node import Node, Selection
from .messages import FOR_THE_MAILBOX, WATCHED, Mailbox
from .table import HANDLERS, Answer, Change, Nack, Store

MAX_CONTROLLERS = 16


class Responder:
    """Answers for one head. While the node is one fixture with cells, the first answers for all."""

    def __init__(self, node: Node, number: int) -> None:
        self._node, self._number = node, number
        self._mailboxes: dict[bytes, Mailbox] = {}
        self._watched_for: object = None
        self._watched_values: dict[int, bytes] = {}
        node.health.on_event.append(self._tell_mailboxes)

    @property
    def _lamp(self) -> Selection:
        return self._node.select(
            None if self._node.config.personality.spans_heads else self._number
        )

    def respond(self, request: rdm.Message, sender: str) -> bytes | None:
        """Act on a request. There is no response to a broadcast, or to one for another device."""
        if self._number > len(fixtures := self._node.config.fixtures):
            return None
        uid = uid_of(fixtures[self._number - 1])
        # Over Art-Net, discovery is done by ArtTodRequest.
        if not request.is_for(uid) or request.command not in (CommandClass.GET, CommandClass.SET):
            return None
        is_ours = request.destination == uid
        if not is_ours and request.command == CommandClass.GET:
            return None
        mailbox, before = self._mailbox_of(request.source), self._watched()
        try:
            pid, data = self._carry_out(request, sender, mailbox)
            data, is_last = mailbox.next_part(request.pid, data)
            response = request.answer(rdm.ACK if is_last else rdm.ACK_OVERFLOW, data)._replace(
                pid=pid
            )
            now = self._watched()
            mailbox.known |= {p: v for p, v in now.items() if p == pid or v != before[p]}
        except Nack as nack:
            response = request.answer(rdm.NACK, nack.reason.to_bytes(2, "big"))
        return rdm.encode(response._replace(queued=mailbox.count)) if is_ours else None

    def _tell_mailboxes(self, event: Event) -> None:
        if isinstance(event, FaultRaised):
            for mailbox in self._mailboxes.values():
                mailbox.note(event)

    def _mailbox_of(self, controller: bytes) -> Mailbox:
        """The controller that has been silent for longest makes room."""
        boxes = self._mailboxes
        is_known = controller in boxes
        boxes[controller] = (
            boxes.pop(controller) if is_known else Mailbox(self._lamp, self._watched)
        )
        if len(boxes) > MAX_CONTROLLERS:
            del boxes[next(iter(boxes))]
        return boxes[controller]

    def _watched(self) -> dict[int, bytes]:
        lamp = self._lamp
        preset = lamp.first.preset
        basis = (
            lamp.config,
            lamp.first.identify.is_on,
            preset.number,
            preset.level,
            preset.plays_all,
        )
        if basis != self._watched_for:
            answers = ((pid, HANDLERS[pid][CommandClass.GET].function(lamp)) for pid in WATCHED)
            self._watched_values = {pid: data for pid, data in answers if isinstance(data, bytes)}
            self._watched_for = basis
        return self._watched_values

    def _carry_out(self, request: rdm.Message, sender: str, mailbox: Mailbox) -> Answer:
        to_all = request.sub_device == rdm.ALL_SUB_DEVICES and request.command == CommandClass.SET
        if request.sub_device != rdm.ROOT_DEVICE and not to_all:
            raise Nack(NackReason.SUB_DEVICE_OUT_OF_RANGE)
        if request.pid not in HANDLERS:
            raise Nack(NackReason.UNKNOWN_PID)
        handler = HANDLERS[request.pid].get(request.command)
        if handler is None:
            raise Nack(NackReason.UNSUPPORTED_COMMAND_CLASS)
        subject = mailbox if request.pid in FOR_THE_MAILBOX else self._lamp
        result = handler.function(subject, *handler.fields(request.data))
        if not isinstance(result, Change | Store):
            return result if isinstance(result, Answer) else Answer(request.pid, result)
        try:
            if isinstance(result, Store):
                self._lamp.store(result.number, f"RDM from {sender}")
            else:
                self._lamp.change(result.values, f"RDM from {sender}")
        except ConfigError:
            locked = self._node.config.node.locked
            raise Nack(
                NackReason.WRITE_PROTECT if locked else NackReason.DATA_OUT_OF_RANGE
            ) from None
        return Answer(request.pid, b"")
