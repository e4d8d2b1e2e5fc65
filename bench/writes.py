"""When other processes write to files, by the kernel's own clock, from a private ftrace instance.

A watcher that wakes on the write sees it late, and by an amount that depends on what the writer
does next. The tracepoint is stamped inside the call.
"""

import os
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

_EVENT = "events/syscalls/sys_enter_pwrite64"
_LINE = re.compile(r"-(\d+) +\[\d+\].* (\d+\.\d+): sys_pwrite64\(fd: (?:0x)?([0-9a-f]+),")

Descriptor = tuple[int, int]  # a process, and its number for the file


def descriptors(pids: Sequence[int], paths: Sequence[Path], least: int) -> list[Descriptor]:
    found = [
        (pid, int(link.name))
        for pid in pids
        for link in Path(f"/proc/{pid}/fd").iterdir()
        if link.resolve() in paths
    ]
    assert len(found) >= least, f"{pids} hold {len(found)} of {paths} open"
    return found


class Writes:
    def __init__(self, instance: Path) -> None:
        self._instance = instance

    def take(self) -> dict[Descriptor, list[float]]:
        """The `time.monotonic()` of each write since the last call."""
        trace = self._instance / "trace"
        times = defaultdict(list)
        for pid, stamp, number in _LINE.findall(trace.read_text()):
            times[int(pid), int(number, 16)].append(float(stamp))
        trace.write_text("")
        return times


@contextmanager
def traced() -> Iterator[Writes]:
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        subprocess.run(["mount", "-t", "tracefs", "tracefs", root], check=True)
        stack.callback(subprocess.run, ["umount", root], check=True)
        instance = root / "instances" / f"lumend-bench-{os.getpid()}"
        instance.mkdir()
        stack.callback(instance.rmdir)
        (instance / "trace_clock").write_text("mono")
        (instance / _EVENT / "enable").write_text("1")
        yield Writes(instance)
