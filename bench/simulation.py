"""The simulation's long run, and its hunt for planted faults: `python -m bench.simulation`."""

import argparse
import itertools
import multiprocessing
import subprocess
import sys
import time
from collections import Counter

from tests.simulation.episode import Episode, Failed
from tests.simulation.planted_faults import FAULTS, hunt
from tests.support.needs import ROOT

from .stand import table

CORE = ROOT / "firmware/build/core.so"


def _episode(seed: int) -> tuple[int, Counter[str], str | None]:
    episode = Episode(seed, CORE)
    try:
        episode.run()
    except Failed as failure:
        return len(episode.story), episode.counts, str(failure)
    return len(episode.story), episode.counts, None


def long_run(first_seed: int, steps: int) -> int:
    """The number of episodes that failed."""
    done, failed, counts, began = 0, 0, Counter[str](), time.monotonic()
    with multiprocessing.Pool() as pool:
        for start in itertools.count(first_seed, 40):
            for taken, counted, failure in pool.imap(_episode, range(start, start + 40)):
                done, counts = done + taken, counts + counted
                if failure:
                    failed += 1
                    print(failure, flush=True)
            if done >= steps:
                break
    minutes = (time.monotonic() - began) / 60
    title = (
        f"{done:,} steps, seeds {first_seed} to {start + 39}, {minutes:.0f} min: {failed} failed"
    )
    table(title, ["What", "Times"], counts.most_common())
    return failed


def planted_faults() -> int:
    """The number that were not found."""
    found = {fault: hunt(fault, CORE, 100_000) for fault in FAULTS}
    for _, failure in filter(None, found.values()):
        Episode(failure.seed, CORE).run()  # a find counts only if it is gone without the fault
    rows = (
        [
            fault,
            *((result[0], str(result[1].error).partition(":")[0]) if result else ("missed", "")),
        ]
        for fault, result in found.items()
    )
    table("Faults planted one at a time", ["Fault", "Steps", "The rule that broke"], rows)
    return list(found.values()).count(None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first episode")
    parser.add_argument("--planted-faults", action="store_true", help="hunt those instead")
    arguments = parser.parse_args()
    subprocess.run(
        ["make", "-s", "-C", ROOT / "firmware", "build/core.so", "build/core-pico.so"], check=True
    )
    sys.exit(
        bool(
            planted_faults()
            if arguments.planted_faults
            else long_run(arguments.seed, arguments.steps)
        )
    )
