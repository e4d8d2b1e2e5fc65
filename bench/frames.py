"""What a frame costs with more strings and parameters: `python -m bench.frames`."""

import math
import statistics
import tempfile
import time
from pathlib import Path

from bench.stand import table
from tests.support.emitters import EIGHT, RGB, board
from tests.support.rig import Rig
from tests.support.wire import art_dmx, pairs

FRAMES, ROUNDS = 500, 41


def wave(k: int, turns: float) -> int:
    return round(32768 + 30000 * math.sin(2 * math.pi * turns * k / FRAMES))


def cost_s(rig: Rig, packets: list[bytes]) -> float:
    receiver, node = rig.receivers["Art-Net"], rig.node
    began = time.perf_counter()
    for packet in packets:
        rig.clock.now += 1 / 44
        receiver.datagram(packet, "10.0.0.1", None)
        node.flush()
    return (time.perf_counter() - began) / len(packets)


def main() -> None:
    """From the packet to the backend, with smoothing on. Every parameter that counts is moving."""
    white = [pairs(wave(k, 3), wave(k, 1), wave(k, 2)) for k in range(FRAMES)]
    rgb = [pairs(wave(k, 1), wave(k, 2), wave(k + 200, 1)) for k in range(FRAMES)]
    cases = {
        "`cct16`, four strings": ((*RGB, "white"), "cct16", white),
        "`studio16`, eight: a white": (EIGHT, "studio16", white),
        "a colour": (
            EIGHT,
            "studio16",
            [w[:2] + pairs(0, 0, 65535) + c for w, c in zip(white, rgb, strict=True)],
        ),
        "a crossfade between both": (
            EIGHT,
            "studio16",
            [white[k] + pairs(wave(k, 1)) + rgb[k] for k in range(FRAMES)],
        ),
    }
    runs, costs = {}, {title: [] for title in cases}
    with tempfile.TemporaryDirectory() as folder:
        for title, (names, personality, frames) in cases.items():
            rig = Rig(
                board(Path(folder), names), f"dmx.personality={personality}", "dmx.smoothing=auto"
            )
            rig.node.output.on_write.clear()
            runs[title] = rig, [art_dmx(frame.ljust(512, b"\0")) for frame in frames]
    for _ in range(ROUNDS):
        for title, run in runs.items():
            costs[title].append(cost_s(*run))
    medians = [statistics.median(each) for each in costs.values()]
    rows = (
        [t, f"{1e6 * s:.1f}", f"{s / medians[0]:.2f}"] for t, s in zip(cases, medians, strict=True)
    )
    table("A frame's cost", ["Frame", "µs", "Against the first"], rows)


if __name__ == "__main__":
    main()
