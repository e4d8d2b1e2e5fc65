"""A console's 256 other universes, each at 44 Hz, in one burst a frame, until ended: `ADDRESS`."""

import itertools
import os
import socket
import sys
import time

from tests.support.wire import art_dmx

UNIVERSES, HZ = 256, 44

if __name__ == "__main__":
    # It stands for another machine, so it must not take the processor from a contender.
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    packets = [art_dmx(b"\x55" * 512, 0x100 + k) for k in range(UNIVERSES)]
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.connect((sys.argv[1], 6454))
        print("flooding", flush=True)
        start = time.monotonic()
        for frame in itertools.count():
            time.sleep(max(start + frame / HZ - time.monotonic(), 0))
            for packet in packets:
                sock.send(packet)
