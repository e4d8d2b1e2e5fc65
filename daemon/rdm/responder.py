"""From an RDM request to its response."""

from lumend.config import ConfigError
from lumend.protocols import rdm
from lumend.protocols.errors import MalformedPacket
from lumend.protocols.rdm import CommandClass, NackReason

from ..identity import uid_of
from ..roles import Device
from . import device, dimmer, patch, presets, sensors  # noqa: F401  (each adds to the table)
from .table import HANDLERS, Change, Nack


class Responder:
    def __init__(self, node: Device) -> None:
        self._node = node

    def respond(self, packet: bytes, sender: str) -> bytes | None:
        """Act on a request. There is no response to a broadcast, or to one for another device."""
        try:
            request = rdm.decode(packet)
        except MalformedPacket as error:
            self._node.dropped["RDM", str(error)] += 1
            return None
        uid = uid_of(self._node.config)
        # Over Art-Net, discovery is done by ArtTodRequest.
        if not request.is_for(uid) or request.command not in (CommandClass.GET, CommandClass.SET):
            return None
        try:
            response = request.answer(rdm.ACK, self._carry_out(request, sender))
        except Nack as nack:
            response = request.answer(rdm.NACK, nack.reason.to_bytes(2, "big"))
        return rdm.encode(response) if request.destination == uid else None

    def _carry_out(self, request: rdm.Message, sender: str) -> bytes:
        to_all = request.sub_device == rdm.ALL_SUB_DEVICES and request.command == CommandClass.SET
        if request.sub_device != rdm.ROOT_DEVICE and not to_all:
            raise Nack(NackReason.SUB_DEVICE_OUT_OF_RANGE)
        if request.pid not in HANDLERS:
            raise Nack(NackReason.UNKNOWN_PID)
        handler = HANDLERS[request.pid].get(request.command)
        if handler is None:
            raise Nack(NackReason.UNSUPPORTED_COMMAND_CLASS)
        result = handler.function(self._node, *handler.fields(request.data))
        if not isinstance(result, Change):
            return result
        try:
            self._node.change(result.values, f"RDM from {sender}")
        except ConfigError:
            locked = self._node.config.node.locked
            raise Nack(
                NackReason.WRITE_PROTECT if locked else NackReason.DATA_OUT_OF_RANGE
            ) from None
        return b""
