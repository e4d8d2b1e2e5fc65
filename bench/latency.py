"""Packet to output and CPU, beside olad with a client and a C loop; and with panels open.

The time runs from just before `sendto` until this process wakes from the write of the last of the
four duties. Its own waking is therefore in every contender's figure.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from lumend.config import load_config
from lumend.daemon.control.address import socket_path
from tests.interop.ola import olad
from tests.support.hosts import Host
from tests.support.process import Process, sets, until
from tests.support.wire import art_dmx, pairs

from .stand import Device, Stand, Watch, cpu_s, machine_cpu_s, stand, table

HZ = 44
ROUNDS, ROUND_S = 6, 8.0
WARM_UP_S = 4.0  # lumend fills its tables once it has a source
NO_EXPRESS = "dmx.personality=full16"
_DIM, _BRIGHT = range(2000, 24000), range(40000, 65536)
_HERE = Path(__file__).parent
_VIEWER = """
import socket, sys, time
panels = [socket.create_connection(("127.0.0.1", 8654)) for _ in range(6)]
panels[0].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
for panel in panels:
    panel.sendall(b"GET /api/events HTTP/1.1\\r\\nHost: localhost\\r\\n\\r\\n")
while all(panel.recv(65536) for panel in panels[1:]):
    print(flush=True)
"""
_ASKER = """
import socket, sys, threading
sock = socket.socket(socket.AF_UNIX)
sock.connect(sys.argv[1])
def ask():
    while True:
        sock.sendall(b'{"op":"status"}\\n' * 1000)
threading.Thread(target=ask).start()
print(len(sock.recv(1)), flush=True)
while sock.recv(1 << 20):
    pass
"""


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

    def ping(self) -> float:
        """Seconds until a new look is written, or NaN. Dim and bright looks take turns."""
        self._watch.wait(0)
        self._sent += 1
        levels = random.sample(_BRIGHT if self._sent % 2 else _DIM, 5)
        packet = art_dmx(pairs(*levels) + bytes(502), self._universe, self._sent % 255 + 1)
        send = self._socket.send
        try:
            start = time.perf_counter()
            send(packet)
        except ConnectionRefusedError:
            return np.nan
        end, written = self._watch.wait(0.25)
        return end - start if written else np.nan


def _pings(contenders: Sequence[Contender], seconds: float) -> dict[str, list[float]]:
    """Each at 44 Hz, in turn. The jitter keeps them from locking to a flood or a panel."""
    times: dict[str, list[float]] = {contender.name: [] for contender in contenders}
    slot_s, start = 1 / HZ / len(contenders), time.monotonic()
    for k in range(round(seconds / slot_s)):
        time.sleep(max(start + (k + random.uniform(0, 0.7)) * slot_s - time.monotonic(), 0))
        contender = contenders[k % len(contenders)]
        times[contender.name].append(contender.ping())
    return times


def _percentiles(times: Sequence[float]) -> tuple[float, float]:
    median, p99 = 1e6 * np.nanpercentile(times, (50, 99))
    return median, p99


def _rivals(at: Stand, desk: Host, stack: ExitStack) -> list[Contender]:
    ours = Contender(at, "lumend", desk, 2)
    ours.processes.append(at.lumend(ours.device, ours.host))
    ola = Contender(at, "olad and client", desk, 3, universe=1)
    ola.processes.append(
        stack.enter_context(olad(at.processes, ola.host, direction="input")).process
    )
    client = ["/usr/bin/python3", _HERE / "ola_client.py", *ola.device.duties]
    ola.processes.append(at.processes.start(client, ola.host))
    floor = Contender(at, "C floor", desk, 4)
    program = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "floor"
    subprocess.run(["cc", "-O2", "-o", program, _HERE / "floor.c"], check=True)
    floor.processes.append(at.processes.start([program, *floor.device.duties], floor.host))
    bare = Contender(at, "bare Python loop", desk, 5)
    loop = [sys.executable, _HERE / "bare_loop.py", *bare.device.duties]
    bare.processes.append(at.processes.start(loop, bare.host))
    plain = Contender(at, "lumend as full16", desk, 6)
    plain.processes.append(at.lumend(plain.device, plain.host, NO_EXPRESS))
    contenders = [ours, ola, floor, bare, plain]
    for contender in contenders:
        until(lambda c=contender: c.ping() > 0, contender.name)
    return contenders


def rivals() -> None:
    with stand() as at, ExitStack() as stack:
        desk = at.lab.host("10.0.0.1/24")
        contenders = _rivals(at, desk, stack)
        _pings(contenders, WARM_UP_S)
        quiet, flooded = ({c.name: [] for c in contenders} for _ in range(2))
        spent = {c.name: np.zeros(3) for c in contenders}  # time, its CPU, the machine's
        for _ in range(ROUNDS):
            for name, times in _pings(contenders, ROUND_S).items():
                quiet[name] += times
            for c in contenders:
                command = [sys.executable, "-m", "bench.flood", c.address, ROUND_S + 1]
                flood = at.processes.start(command, desk, cwd=_HERE.parent)
                time.sleep(0.6)
                spent[c.name] -= time.monotonic(), cpu_s(c.processes), machine_cpu_s()
                flooded[c.name] += _pings([c], ROUND_S)[c.name]
                spent[c.name] += time.monotonic(), cpu_s(c.processes), machine_cpu_s()
                assert flood.popen.wait() == 0, flood.log

    lost = {name: np.isnan(quiet[name] + flooded[name]).sum() for name in quiet}
    figures = {
        name: (*_percentiles(quiet[name]), *_percentiles(flooded[name]), *100 * cost[1:] / cost[0])
        for name, cost in spent.items()
    }
    ours, ola, floor, _, plain = map(np.array, figures.values())
    rows = [
        [name, *(f"{v:.0f}" for v in row[:4]), *(f"{v:.1f}" for v in row[4:]), lost[name]]
        for name, row in figures.items()
    ]
    table(
        f"Packet to output in µs over {len(quiet['lumend'])} frames, and CPU in % of a core",
        [
            "",
            "Median",
            "p99",
            "Flooded median",
            "Flooded p99",
            "Flooded CPU",
            "Whole machine",
            "Lost",
        ],
        [
            *rows,
            ["lumend / olad", *(f"{ratio:.2f}" for ratio in ours / ola), ""],
            ["lumend / C", *(f"{ratio:.2f}" for ratio in ours / floor), ""],
            ["as full16 / olad", *(f"{ratio:.2f}" for ratio in plain / ola), ""],
            ["as full16 / C", *(f"{ratio:.2f}" for ratio in plain / floor), ""],
        ],
    )


def panels() -> None:
    with stand() as at:
        desk = at.lab.host("10.0.0.1/24")
        contenders = [
            Contender(at, n, desk, k) for k, n in enumerate(("none", "five, and one stalled"), 2)
        ]
        for c in contenders:
            at.lumend(c.device, c.host, "web.enabled=true").wait_for_log("panel: http")
        _pings(contenders, WARM_UP_S)
        times = {c.name: [] for c in contenders}
        for _ in range(ROUNDS):
            times["none"] += _pings(contenders[:1], ROUND_S)["none"]
            busy = contenders[1]
            viewer = at.processes.start([sys.executable, "-c", _VIEWER], busy.host)
            until(lambda v=viewer: v.output, "the panels")
            times[busy.name] += _pings([busy], ROUND_S)[busy.name]
            assert len(viewer.output) > 5 * ROUND_S, viewer.log
            viewer.kill()
    figures = {name: _percentiles(found) for name, found in times.items()}
    none, some = map(np.array, figures.values())
    rows = [[name, *(f"{v:.0f}" for v in row)] for name, row in figures.items()]
    table(
        "Packet to output in µs, with panels open",
        ["Panels", "Median", "p99"],
        [*rows, ["ratio", *(f"{ratio:.2f}" for ratio in some / none)]],
    )


def requests() -> None:
    """With a local client that sends requests as fast as the control socket takes them."""
    times = {"none": [], "without pause": []}
    with stand() as at:
        ours = Contender(at, "lumend", at.lab.host("10.0.0.1/24"), 2)
        at.lumend(ours.device, ours.host)
        _pings([ours], WARM_UP_S)
        path = socket_path(load_config(None, ours.device.overrides))
        for _ in range(ROUNDS):
            times["none"] += _pings([ours], ROUND_S / 2)["lumend"]
            asker = at.processes.start([sys.executable, "-c", _ASKER, path])
            until(lambda a=asker: a.output, "answers")
            times["without pause"] += _pings([ours], ROUND_S / 2)["lumend"]
            asker.kill()
    rows = [
        [name, *(f"{v:.0f}" for v in _percentiles(t)), np.isnan(t).sum()]
        for name, t in times.items()
    ]
    table("Packet to output in µs, with requests", ["Requests", "Median", "p99", "Lost"], rows)


def profile() -> None:
    """Where the frame path's time goes: at 44 Hz, and back to back, when the caches hold it."""
    columns = []
    for paced in (True, False):
        with stand() as at:
            ours = Contender(at, "lumend", at.lab.host("10.0.0.1/24"), 2)
            command = [sys.executable, "-m", "bench.stages", "run", "--config", "/dev/null"]
            command += sets(*ours.device.overrides, "web.enabled=false", NO_EXPRESS)
            daemon = at.processes.start(command, ours.host, cwd=_HERE.parent)
            daemon.wait_for_log(" Hz\n")
            for _ in range(600):
                time.sleep(paced / HZ)
                ours.ping()
            daemon.stop()
            columns.append(daemon.trace[0] | {"All": sum(daemon.trace[0].values())})
    rows = ([stage, *(f"{column[stage]:.0f}" for column in columns)] for stage in columns[0])
    table(
        "Median µs in each stage, with the timing's own cost",
        ["", "At 44 Hz", "Back to back"],
        rows,
    )
