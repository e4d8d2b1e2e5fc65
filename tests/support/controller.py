"""An RDM controller, for a node in this process."""

import struct

from .rig import Rig
from .wire import art_rdm

UID = bytes.fromhex("7ff000001234")
GET, SET = 0x20, 0x30


class Controller:
    def __init__(self, *overrides):
        self.rig = Rig("node.device_id=0x1234", *overrides)

    def ask(self, command, pid, data=b"", uid=UID, **options):
        """An ACK's data, a NACK's reason, or None for silence."""
        self.rig.artnet(art_rdm(uid, command, pid, data, **options))
        if not self.rig.replies:
            return None
        packet = b"\xcc" + self.rig.replies.pop()[24:]
        assert struct.pack(">H", sum(packet[:-2])) == packet[-2:] and packet[2] == len(packet) - 2
        assert (packet[9:15], packet[15], packet[20]) == (
            UID if uid[2:] == b"\xff" * 4 else uid,
            7,
            command + 1,
        )
        self.waiting, self.pid = packet[17], int.from_bytes(packet[21:23])
        return packet[24:-2] if packet[16] == 0 else int.from_bytes(packet[24:-2], "big")
