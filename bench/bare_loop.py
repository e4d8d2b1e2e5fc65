"""floor.c in Python: what the interpreter costs before it does any of a fixture's work."""

import os
import socket
import struct
import sys

files = [os.open(path, os.O_WRONLY) for path in sys.argv[1:]]
with socket.socket(type=socket.SOCK_DGRAM) as sock:
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    sock.bind(("", 6454))
    while packet := sock.recv(1024):
        if packet[14:16] == b"\0\0":
            for file, level in zip(files, struct.unpack_from(">4H", packet, 18), strict=True):
                os.pwrite(file, b"%d\n" % (level * 33340 // 65535), 0)
