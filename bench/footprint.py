"""Idle CPU, memory, start-up, restart and replay."""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from lumend.config import load_config
from lumend.daemon.remote.client import Client
from tests.support.process import sets
from tests.support.wire import art_dmx, capture, pairs

from .replay import measured
from .stand import AS_INSTALLED, Stand, Watch, cpu_s, resident_mb, stand, table

FRAMES = 10_000_000
_BATCH = 100

_Row = tuple[str, str]


def _idle(at: Stand) -> Iterator[_Row]:
    watchdog = {"NOTIFY_SOCKET": "@lumend-bench", "WATCHDOG_USEC": "3000000"}
    daemons = {}
    for title, own in (("panel on", ["web.enabled=true"]), ("panel off", [])):
        device = at.device()
        options = {"host": at.lab.host(), "arguments": AS_INSTALLED, "env": device.env | watchdog}
        daemons[title] = at.processes.daemon(*device.overrides, *own, **options)
    time.sleep(4)
    before = {title: cpu_s([daemon]) for title, daemon in daemons.items()}
    time.sleep(15)
    for title, daemon in daemons.items():
        yield f"Idle CPU, {title}", f"{(cpu_s([daemon]) - before[title]) / 15:.3%} of a core"
        megabytes = sum(map(resident_mb, (daemon.popen.pid, *daemon.children())))
        yield f"Resident memory, {title}", f"{megabytes:.1f} MB"


def _endurance(at: Stand) -> Iterator[_Row]:
    host, device = at.lab.host(), at.device()
    pid = at.lumend(device, host).popen.pid
    packets = [art_dmx(pairs(*[k * 6553 % 65536] * 4) + bytes(504)) for k in range(997)]
    with host.socket() as sock, closing(Client.of(load_config(None, device.overrides))) as daemon:
        sock.connect(("127.0.0.1", 6454))
        sock.setblocking(True)
        taken, sent, before = 0, 0, 0.0
        while taken < FRAMES:
            for _ in range(_BATCH):
                sock.send(packets[(sent := sent + 1) % len(packets)])
            taken = daemon.ask("status")["frames"].get("Art-Net", 0)
            before = before or (resident_mb(pid) if taken > 10_000 else 0)
    yield "Resident memory, with a source", f"{resident_mb(pid):.1f} MB"
    yield f"Growth over {taken / 1e6:.0f} million frames", f"{resident_mb(pid) - before:.2f} MB"


def _start(at: Stand) -> Iterator[_Row]:
    host, times = at.lab.host(), {"numpy": [], "pwm": []}
    for _ in range(15):
        start = time.perf_counter()
        host.run(sys.executable, "-c", "import numpy", check=True, timeout=None)
        times["numpy"].append(time.perf_counter() - start)
        device = at.device()
        watch, start = Watch(device.duties[-1:]), time.perf_counter()
        daemon = at.lumend(device, host, "failsafe.power_on=[0.5]", ready=False)
        while not device.duty_ns()[-1]:
            lit, _ = watch.wait(10)
        times["pwm"].append(lit - start)
        daemon.wait_for_log(" Hz\n")
        daemon.kill()
    numpy_s, ours_s = map(statistics.median, times.values())
    yield (
        "Start to first light",
        f"{1000 * ours_s:.0f} ms, {ours_s / numpy_s:.2f} times numpy's import",
    )

    watch = Watch(device.duties)
    at.lumend(device, host).wait_for_log("adopted")
    yield "Writes to the PWM after a crash and restart", str(len(watch.wait(1)[1]))


def _replayed(path: Path, *options: str) -> tuple[float, float]:
    arguments = "replay", path, *sets("dmx.smoothing=off"), *options
    return measured("import lumend.daemon.__main__", *arguments)


def _replay(at: Stand) -> Iterator[_Row]:
    paths = {seconds: at.folder / f"{seconds}.pcap" for seconds in (600, 6000)}
    for seconds, path in paths.items():
        looks = (pairs(*(k * n % 65536 for n in (7, 11, 13, 17))) for k in range(44 * seconds))
        path.write_bytes(capture((k / 44, art_dmx(s + bytes(504))) for k, s in enumerate(looks)))
    for title, options in (("", ()), (", writing a trace", ("--trace", os.devnull))):
        runs = [[_replayed(path, *options) for path in paths.values()] for _ in range(3)]
        (short_s, short_mb), (long_s, long_mb) = (sorted(r)[1] for r in zip(*runs, strict=True))
        yield (
            f"Replay of 10 minutes{title}",
            f"{600 / short_s:.0f} times real time, {short_mb:.1f} MB",
        )
        yield (
            f"Replay of 100 minutes{title}",
            f"{long_s / short_s:.1f} times as long, {long_mb:.1f} MB",
        )


def footprint() -> None:
    rows: list[_Row] = []
    for measure in (_idle, _start, _replay, _endurance):
        with stand() as at:
            rows += measure(at)
    table("Footprint", ["Figure", "Measured"], rows)
