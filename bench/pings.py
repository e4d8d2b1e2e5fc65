"""Timing a frame: from just before `sendto` to the last write of a duty or a DAC word."""

import random
import time
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tests.support.hosts import Host
from tests.support.process import Process
from tests.support.wire import art_dmx, pairs

from .stand import Device, Stand, Watch, stolen_ticks
from .writes import Writes, descriptors

HZ = 44
_DIM, _BRIGHT = range(2000, 24000), range(40000, 65536)


class Contender:
    def __init__(self, at: Stand, name: str, desk: Host, number: int, universe: int = 0) -> None:
        self.name, self.address = name, f"10.0.0.{number}"
        self.host: Host = at.lab.host(f"{self.address}/24")
        self.device: Device = at.device()
        self.processes: list[Process] = []
        self._watch, self._socket = Watch(self.device.duties[-1:]), desk.socket()
        self._socket.setblocking(True)
        self._socket.connect((self.address, 6454))
        self._universe, self._sent = universe, 0

    def ping(self) -> tuple[float, float]:
        """When a new look was sent, and how long until its write woke this process, or NaN.

        Dim and bright looks take turns.
        """
        self._watch.wait(0)
        self._sent += 1
        levels = random.sample(_BRIGHT if self._sent % 2 else _DIM, 5)
        packet = art_dmx(pairs(*levels) + bytes(502), self._universe, self._sent % 255 + 1)
        send = self._socket.send
        try:
            start = time.perf_counter()
            send(packet)
        except ConnectionRefusedError:
            return start, np.nan
        end, written = self._watch.wait(0.25)
        return start, end - start if written else np.nan


@dataclass
class Times:
    """In µs. A calm frame is one of a second in which the hypervisor took no time away."""

    calm: list[float] = field(default_factory=list)
    all: list[float] = field(default_factory=list)
    woken: list[float] = field(default_factory=list)  # calm too, but until the sender woke
    lost: int = 0


def percentiles(times: Sequence[float]) -> tuple[float, float]:
    median, p99 = np.percentile(times, (50, 99)) if times else (np.nan, np.nan)
    return median, p99


def ping(contenders: Sequence[Contender], seconds: float) -> list[list[tuple[float, float]]]:
    """Each at 44 Hz, in turn. The jitter keeps them from locking to a flood or a panel."""
    found: list[list[tuple[float, float]]] = [[] for _ in contenders]
    slot_s, start = 1 / HZ / len(contenders), time.monotonic()
    for k in range(round(seconds / slot_s)):
        time.sleep(max(start + (k + random.uniform(0, 0.7)) * slot_s - time.monotonic(), 0))
        found[k % len(contenders)].append(contenders[k % len(contenders)].ping())
    time.sleep(slot_s)
    return found


def measure(writes: Writes, times: dict[Contender, Times], seconds: int) -> None:
    """Adds that many calm seconds to the times, or as many as come in three times as long."""
    files = [
        descriptors([p.popen.pid for p in c.processes], [*c.device.duties, c.device.dac], 4)
        for c in times
    ]
    writes.take()
    calm_s = 0
    for _ in range(3 * seconds):
        stolen = stolen_ticks()
        pings = ping(list(times), 1)
        calm = stolen_ticks() == stolen
        written = writes.take()
        for into, own, sent in zip(times.values(), files, pings, strict=True):
            stamps = sorted(stamp for file in own for stamp in written[file])
            ends = [*(start for start, _ in sent[1:]), np.inf]
            for (start, woken_s), end in zip(sent, ends, strict=True):
                if np.isnan(woken_s):
                    into.lost += 1
                    continue
                assert bisect(stamps, end) > bisect(stamps, start), "the trace lacks a write"
                into.all.append(1e6 * (stamps[bisect(stamps, end) - 1] - start))
                if calm:
                    into.calm.append(into.all[-1])
                    into.woken.append(1e6 * woken_s)
        if (calm_s := calm_s + calm) == seconds:
            return
