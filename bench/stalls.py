"""The longest that a frame waits while the daemon is given slow work."""

import gzip
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from tests.support import calibrations, wire
from tests.support.process import Process

from .pings import HZ
from .stand import Device, Stand, Watch, stand, table

SECONDS = 6
_UID = bytes.fromhex("7ff000000001")
_MISSPELT = "".join(f"adress{k} = 1\n" for k in range(48_000))


class _Fixture:
    """A daemon, and a console that bumps its white and times each frame."""

    def __init__(self, at: Stand, config: str = "") -> None:
        self.device: Device = at.device()
        self.path, host = self.device.folder / "config.toml", at.lab.host()
        self.path.write_text(config)
        own = *self.device.overrides, "dmx.smoothing=auto", "node.device_id=1"
        own += ("output.method=hybrid",)  # as installed; the slowest to calibrate
        self.daemon: Process = at.processes.daemon(
            *own,
            host=host,
            arguments=("--config", self.path),
            env=self.device.env,
        )
        self.socket, self._watch = host.socket(), Watch(self.device.duties[-1:])
        self.socket.connect(("127.0.0.1", 6454))
        self._lit = False

    def frame_ms(self) -> float:
        """Until white is on the other side of dark. A change of frequency writes it too."""
        self._lit = not self._lit
        start = time.perf_counter()
        self.socket.send(wire.art_dmx(wire.pairs(9, 9, 9, 40000 * self._lit)))
        while bool(self.device.duty_ns()[-1]) != self._lit:
            self._watch.wait(0.05)
            assert time.perf_counter() < start + 60, self.daemon.log
        return 1000 * (time.perf_counter() - start)

    def frames_ms(self, provoke: Callable[[int], object]) -> list[float]:
        waits = []
        for k in range(SECONDS * HZ):
            time.sleep(1 / HZ)
            provoke(k)
            waits.append(self.frame_ms())
        return waits

    def set_frequency(self, k: int) -> None:
        self.socket.send(wire.art_rdm(_UID, 0x30, 0x0347, bytes([1 + k % 5])))

    def reload(self, text: str) -> None:
        self.path.write_text(text)
        self.daemon.popen.send_signal(signal.SIGHUP)


def _cases(at: Stand) -> Iterator[tuple[str, list[float]]]:
    yield "Nothing", _Fixture(at).frames_ms(lambda k: None)

    storm = _Fixture(at)
    waits = storm.frames_ms(lambda k: k == 9 and [storm.set_frequency(n) for n in range(300)])
    yield "300 RDM changes of frequency at once", waits
    paced = _Fixture(at)
    waits = paced.frames_ms(lambda k: k < 150 and [paced.set_frequency(2 * k + n) for n in (0, 1)])
    yield "300, two before each frame", waits

    (calibration := at.folder / "own.toml").write_text(calibrations.ideal(0.7))
    text = f'output.calibration = "{calibration}"'
    edited = _Fixture(at, text)

    def edit(k: int) -> None:
        if k % 22 == 0:
            calibration.write_text(calibrations.ideal(0.7, power=1 + k / 1000))
            edited.reload(text)

    yield "12 reloads, each of an edited calibration", edited.frames_ms(edit)
    assert edited.daemon.log.count("config reloaded") == 12

    bad, texts = _Fixture(at), (_MISSPELT, "a" + ".a" * 20_000 + " = 1", f"a = [{'[],' * 300_000}]")
    waits = bad.frames_ms(lambda k: k % 88 == 0 and bad.reload(texts[k // 88]))
    yield "Reloads of 48,000 keys, a 40 KB key and 300,000 arrays", waits
    assert bad.daemon.log.count("the old one stays") == 3

    frame = wire.ethernet(wire.ipv4(wire.art_dmx(wire.pairs(9, 9, 9, 0))))
    head, other = (
        wire.pcap([(0, frame)]),
        wire.pcap([(0, wire.ethernet(wire.ipv4(b"x", protocol=6)))]),
    )
    (show := at.folder / "show").write_bytes(
        gzip.compress(head + other[24:] * 2_000_000 + head[24:], 1)
    )
    yield "A console's first frame, in a show of 2 million other packets", _into_show(at, show)


def _into_show(at: Stand, show: Path) -> list[float]:
    waits = []
    for k in range(12):
        fixture = _Fixture(at, f'show.file = "{show}"')
        time.sleep(0.3 + k / 20)
        waits.append(fixture.frame_ms())
        fixture.daemon.kill()
    return waits


def stalls() -> None:
    with stand() as at:
        cases = list(_cases(at))
    calm_ms = np.median(cases[0][1])
    rows = (
        [name, len(ms), f"{np.median(ms):.1f}", f"{max(ms):.1f}", f"{max(ms) / calm_ms:.0f}"]
        for name, ms in cases
    )
    header = ["Meanwhile", "Frames", "Median", "Longest", "Longest, to the calm median"]
    table("A frame's wait in ms", header, rows)
