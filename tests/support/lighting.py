"""Lighting a running daemon from consoles."""

import itertools
import threading
from contextlib import contextmanager

from tests.support.control import ask
from tests.support.wire import art_dmx, pairs, sacn

FULL, LOOK = [65535] * 4, [40000, 500, 65535, 0]


DARK = [0] * 4, [0] * 4


def lit(start, *overrides, look=LOOK, **options):
    daemon = start(*overrides, **options)
    daemon.send(art_dmx(pairs(*look)))
    daemon.wait_for(*look)
    ask("status")  # by now the frame's snapshot has been written
    return daemon


@contextmanager
def desks(daemon, *desks):
    """Each is a look, a priority, packets a second, and a delay before its first."""
    done = threading.Event()

    def send(number, look, priority, hz, delay_s):
        done.wait(delay_s)
        for sequence in itertools.count(1):
            packet = sacn(pairs(*look), 1, sequence, priority, cid=bytes([number] * 16))
            daemon.send(packet, daemon.sacn_port)
            if done.wait(1 / hz):
                return

    threads = [threading.Thread(target=send, args=(k, *desk)) for k, desk in enumerate(desks)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()
