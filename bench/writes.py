"""When other processes write to files, by the kernel's own clock, from a private ftrace instance.

A watcher that wakes on the write sees it late, and by an amount that depends on what the writer
does next. The tracepoint is stamped inside the call.
"""

import os
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

_EVENT = "events/syscalls/sys_enter_pwrite64"
_HEX = "(?:0x)?([0-9a-f]+)"
_LINE = re.compile(rf"-(\d+) +\[\d+\].* (\d+\.\d+): sys_pwrite64\(fd: {_HEX},.* pos: {_HEX}\)")
# The stand's DAC writes each word at the offset that its first byte gives. A refresh is the
# reference word, which no frame sends, and then a code for each of the four channels.
_REFERENCE_WORD, _REFRESH_WORDS = 0x01, 5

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
        """The `time.monotonic()` of each write since the last call, but for the DAC's refresh."""
        trace = self._instance / "trace"
        times, refreshing = defaultdict(list), Counter[Descriptor]()
        for pid, stamp, number, offset in _LINE.findall(trace.read_text()):
            file = int(pid), int(number, 16)
            if int(offset, 16) == _REFERENCE_WORD:
                refreshing[file] = _REFRESH_WORDS
            if refreshing[file]:
                refreshing[file] -= 1
            else:
                times[file].append(float(stamp))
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
