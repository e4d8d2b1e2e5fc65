"""Another maker's Art-Net gateway with two slow RDM devices, written from the specifications."""

import struct
import threading

from tests.support.wire import art

UNIVERSE = 3
FOOTPRINTS = {1: 3, 2: 10}


class Gateway(threading.Thread):
    """Each SET gets an ACK_TIMER. Device 2 takes a label, and forgets it."""

    def __init__(self, host, ip):
        super().__init__(daemon=True)
        self._socket, self._ip = host.socket(("", 6454)), bytes(map(int, ip.split(".")))
        self.devices = {
            bytes.fromhex(f"4a4c0000000{n}"): {0x00F0: b"\0\1", 0x00E0: b"\1", 0x0082: b"Par"}
            for n in (1, 2)
        }
        self._queued, self._running = {}, True
        self._socket.settimeout(0.05)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self.join()
        self._socket.close()

    def run(self):
        while self._running:
            try:
                data, (sender, _) = self._socket.recvfrom(999)
            except TimeoutError:
                continue
            if answer := self._answer(int.from_bytes(data[8:10], "little"), data):
                self._socket.sendto(answer, (sender, 6454))

    def _answer(self, opcode, data):
        if opcode == 0x2000:
            reply = bytearray(b"Art-Net\0\0\x21" + self._ip + bytes(225))
            reply[26:30], reply[173:175], reply[190] = b"Gate", b"\1\x80", UNIVERSE
            return reply
        if opcode == 0x8000:
            head = b"\1\1" + bytes(6) + bytes([1, 0, 0, UNIVERSE, 0, 2, 0, 2])
            return art(0x8100, head + b"".join(self.devices))
        if opcode == 0x8300 and (uid := data[26:32]) in self.devices:
            command, pid, size = struct.unpack_from(">BHB", data, 43)
            kind, command, pid, value = self._rdm(uid, command, pid, data[47 : 47 + size])
            body = bytes([0xCC, 1, 24 + len(value)]) + data[32:38] + uid + bytes([data[38], kind])
            body += struct.pack(">3xBHB", command + 1, pid, len(value)) + value
            return data[:24] + body[1:] + struct.pack(">H", sum(body))
        return None

    def _rdm(self, uid, command, pid, value):
        own = self.devices[uid]
        if command == 0x30 and pid in own:
            if (uid[-1], pid) != (2, 0x0082):
                own[pid] = value
            self._queued[uid] = pid
            return 1, command, pid, b"\0\1"
        if pid == 0x0020:
            return (
                (0, 0x30, self._queued.pop(uid), b"")
                if uid in self._queued
                else (0, 0x20, 0x30, b"")
            )
        mode = own[0x00E0][0]
        answers = own | {
            0x0060: struct.pack(">10xHBB2s3x", FOOTPRINTS[mode], mode, 2, own[0x00F0]),
            0x0081: b"Other Ltd",
        }
        if pid == 0x00E1:
            answers[pid] = (
                value + struct.pack(">H", FOOTPRINTS[value[0]]) + b"Mode %c" % (64 + value[0])
            )
        return (0, command, pid, answers[pid]) if pid in answers else (2, command, pid, b"\0\0")
