"""`lumend rig apply` on 16 fixtures and on 64, with each machine losing a tenth of its packets."""

import statistics
import tempfile
import time
from pathlib import Path

from tests.support.fixtures import Stage, uid

from .stand import stand, table

SIZES, RUNS, LOSS_PERCENT = (16, 64), 5, 10
LOOK_S = 3.0  # the command's default


def commission() -> None:
    seconds: dict[int, list[float]] = {}
    with stand() as at, tempfile.TemporaryDirectory() as folder:
        stage = Stage(at.lab, at.processes, Path(folder), LOSS_PERCENT)
        sheet = Path(folder, "patch.csv")
        for size in SIZES:
            for number in range(len(stage.daemons) + 1, size + 1):
                stage.start({number: ()})
            for run in range(RUNS):  # each run changes every column of every row
                mode, universe = ("rgbw8", "hsi16")[(size + run + size // 64) % 2], size + run
                rows = (
                    f"{uid(n)},Cyc {n} of {universe},{universe},{universe},{7 * n - run},{mode}\n"
                    for n in range(1, size + 1)
                )
                headings = "uid,label,artnet universe,sacn universe,address,personality\n"
                sheet.write_text(headings + "".join(rows))
                started = time.monotonic()
                result = stage.rig("apply", sheet, seconds=LOOK_S)
                seconds.setdefault(size, []).append(time.monotonic() - started)
                if f"{size} changed and read back" not in result.stdout:
                    raise SystemExit(result.stderr)
    medians = {size: statistics.median(times) for size, times in seconds.items()}
    table(
        f"One sheet, with {LOSS_PERCENT} % loss each way; {RUNS} runs, each looking {LOOK_S:g} s",
        ["Fixtures", "Median", "Longest", "Against 16"],
        [
            [size, f"{s:.1f} s", f"{max(seconds[size]):.1f} s", f"{s / medians[SIZES[0]]:.2f}"]
            for size, s in medians.items()
        ],
    )
