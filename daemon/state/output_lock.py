"""The output's lock, and the run-time files that let a new process take over a running light.

`output.json` describes the hardware, so that even a daemon whose config has gone bad can be
blacked out. It also lists `earlier` hardware, of daemons that died with another config, until
that is known to be dark. `look` is locked, and holds the last snapshot.
"""

import fcntl
import json
import logging
import os
import struct
from collections.abc import Callable, Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from lumend.config import Config, ConfigError
from lumend.config.files import write_atomically
from lumend.config.loader import build_config, layer_of
from lumend.config.schema import COPROCESSORS, KEYS
from lumend.hal import Backend, HardwareError

from .paths import make_private
from .snapshot import Snapshot, pack, unpack

log = logging.getLogger(__name__)

VERSION = 1
"""The version of `output.json`."""
HARDWARE_KEYS = tuple(
    name
    for name in KEYS
    if name.partition(".")[0] in ("pwm", "dac", *COPROCESSORS)
    or name in ("output.backend", "output.board", "output.strings", "output.wiring")
)
"""The keys that say what output is connected."""

_FREQUENCY = "output.frequency_hz"
_MOST_SNAPSHOT_BYTES = 1 << 20
_WHOLE_FILE_LOCK = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0)

_Hardware = dict[str, Any]


def is_held(folder: Path) -> bool:
    """Whether a daemon is driving the output. Asking does not get in its way."""
    try:
        with (folder / "look").open("rb") as file:
            answer = fcntl.fcntl(file, fcntl.F_OFD_GETLK, _WHOLE_FILE_LOCK)
    except OSError:
        return False
    return bool(struct.unpack_from("h", answer)[0] != fcntl.F_UNLCK)


def recorded_hardware(folder: Path) -> dict[str, Any] | None:
    """The hardware keys of the daemon that last ran, unless it left the light dark."""
    return next(iter(_all_recorded(folder)), None)


def _all_recorded(folder: Path) -> list[_Hardware]:
    try:
        record = json.loads((folder / "output.json").read_bytes())
        found = [record["keys"], *record.get("earlier", ())]
        return list(map(dict, found)) if record["version"] == VERSION else []
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def _hardware_of(config: Config) -> _Hardware:
    values = {name: config.get(name) for name in (*HARDWARE_KEYS, _FREQUENCY)}
    return dict(json.loads(json.dumps({k: v for k, v in values.items() if v not in (None, ())})))


def _is_same(one: _Hardware, other: _Hardware) -> bool:
    """Whether two records name the same hardware.

    A key that an older record lacks is at its default.
    """
    defaults = {name: KEYS[name].default for name in HARDWARE_KEYS}
    return defaults | one | {_FREQUENCY: 0} == defaults | other | {_FREQUENCY: 0}


class OutputLock:
    """Keeps a second daemon from driving the same pins, and keeps the crash-recovery files."""

    def __init__(self, folder: Path, open_backend: Callable[[Config], Backend]) -> None:
        """`open_backend` is for reaching recorded hardware, to darken it."""
        self._folder, self._open_backend = folder, open_backend
        try:
            self._file = os.open(make_private(folder) / "look", os.O_RDWR | os.O_CREAT, 0o640)
        except OSError as error:
            raise HardwareError(
                f"{folder}: {error.strerror}. Choose another runtime_dir."
            ) from None
        try:
            fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, _WHOLE_FILE_LOCK)
        except OSError:
            os.close(self._file)
            raise HardwareError(
                'Another lumend is driving this output. Stop it first ("systemctl stop lumend"), '
                "or give a second fixture a runtime_dir of its own."
            ) from None
        self._own: _Hardware | None = None
        self._earlier = _all_recorded(folder)

    def has_snapshot(self, config: Config) -> bool:
        """Whether a daemon died while it drove this very hardware."""
        last = recorded_hardware(self._folder)
        return bool(last and _is_same(last, _hardware_of(config)) and os.fstat(self._file).st_size)

    def read_snapshot(self) -> Snapshot | None:
        """The last process's snapshot; None if it cannot be read."""
        return unpack(os.pread(self._file, _MOST_SNAPSHOT_BYTES, 0))

    def take_over(self, backend: Backend) -> None:
        """A backend has started: darken whatever else earlier daemons left lit."""
        if not self.has_snapshot(backend.config):
            self.forget_snapshot()
        with suppress(OSError):  # `keep_snapshots` reports it
            self.note_hardware(backend.config)
        self.darken_earlier(backend)

    def note_hardware(self, config: Config) -> None:
        """Note the hardware that this process drives. Raises `OSError`."""
        own = _hardware_of(config)
        if own != self._own:
            self._earlier = [other for other in self._earlier if not _is_same(other, own)]
            self._write([own, *self._earlier])
            self._own = own

    def write_snapshot(self, snapshot: Snapshot) -> None:
        """Write in place, with one system call that a crash cannot cut short. Raises `OSError`."""
        os.pwrite(self._file, pack(snapshot), 0)

    def darken_earlier(self, successor: Backend | None = None) -> list[str]:
        """Black out recorded hardware, less what `successor` drives. Gives what went wrong."""
        problems: list[str] = []
        if self._earlier:
            in_use = successor.outputs if successor else ()
            outcomes = [(self._darken(keys, in_use), keys) for keys in self._earlier]
            problems = [problem for problem, _ in outcomes if problem]
            self._earlier = [keys for problem, keys in outcomes if problem]
            with suppress(OSError):
                self._write([*filter(None, [self._own]), *self._earlier])
        for problem in problems if successor else ():
            log.warning("an output that an earlier lumend drove may still be lit: %s", problem)
        return problems

    def black_out(self) -> None:
        """With no daemon running, darken all recorded hardware. Raises `HardwareError`."""
        self.forget_snapshot()
        if problems := self.darken_earlier():
            raise HardwareError(" ".join(problems))

    def forget_snapshot(self) -> None:
        """The next start is a fresh one."""
        with suppress(OSError):
            os.ftruncate(self._file, 0)

    def forget_hardware(self) -> None:
        """The hardware of this process is dark."""
        self._own = None
        with suppress(OSError):
            self._write(self._earlier)

    def close(self) -> None:
        os.close(self._file)

    def _darken(self, keys: _Hardware, in_use: Collection[str]) -> str | None:
        try:
            config = build_config(layer_of(keys, str(self._folder / "output.json")))
            with closing(self._open_backend(config)) as backend:
                backend.darken(in_use)
        except (ConfigError, HardwareError, OSError) as error:
            return str(error)
        return None

    def _write(self, hardware: list[_Hardware]) -> None:
        path = self._folder / "output.json"
        if not hardware:
            return path.unlink(missing_ok=True)
        text = json.dumps({"version": VERSION, "keys": hardware[0], "earlier": hardware[1:]})
        write_atomically(path, text, sync=False)
