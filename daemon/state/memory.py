"""What a new process needs to take over a running light, kept in the run-time directory.

`output.json` describes the hardware, so that even a daemon whose config has gone bad can be
blacked out. `look` is rewritten in place after every change of the light.
"""

import fcntl
import json
import os
import struct
from pathlib import Path
from typing import Any

from lumend.config import Config
from lumend.config.schema import KEYS
from lumend.hal import HardwareError

from ..node import Node
from .folders import make_private

VERSION = 1
HARDWARE_KEYS = tuple(
    name
    for name in KEYS
    if name.partition(".")[0] in ("pwm", "dac", "c2000")
    or name in ("output.backend", "output.board", "output.strings", "output.wiring")
)
"""The keys that say what output is connected."""

_SLOTS = 8
# Version, personality, whether the numbers are a scene's levels, whether the light is just that,
# the share that heat allows, and the numbers.
_LOOK = struct.Struct(f"<B16s??d{_SLOTS}d")
_WHOLE_FILE_LOCK = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0)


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
    try:
        record = json.loads((folder / "output.json").read_text())
        return dict(record["keys"]) if record["version"] == VERSION else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _hardware_of(config: Config) -> dict[str, Any]:
    values = {name: config.get(name) for name in (*HARDWARE_KEYS, "output.frequency_hz")}
    return dict(json.loads(json.dumps({k: v for k, v in values.items() if v not in (None, ())})))


class Memory:
    """Holding one is holding the output: a second daemon is refused."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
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

    def recall(self, node: Node) -> tuple[bool, bool]:
        """Give the node the last look. Whether there was one, and if the light shows just that."""
        data, config = os.pread(self._file, _LOOK.size, 0), node.config
        if len(data) < _LOOK.size or recorded_hardware(self._folder) != _hardware_of(config):
            return False, False
        version, personality, is_scene, exact, heat_scale, *numbers = _LOOK.unpack(data)
        if version != VERSION or not all(0 <= number <= 1 for number in (heat_scale, *numbers)):
            return False, False
        if config.heat.sensor != "none":
            node.fixture.heat_scale = heat_scale
        if is_scene:
            node.show(numbers[: len(config.strings)])
        elif personality.rstrip(b"\0") == config.dmx.personality.encode():
            parameters = config.personality.parameters
            node.fixture.resume(numbers[: len(parameters)])
            node.merger.values = tuple(
                round(n * p.top) for n, p in zip(numbers, parameters, strict=False)
            )
        else:
            return False, False
        return True, exact

    def describe(self, config: Config) -> None:
        text = json.dumps({"version": VERSION, "keys": _hardware_of(config)})
        (self._folder / "output.new").write_text(text)
        (self._folder / "output.new").replace(self._folder / "output.json")

    def record(self, node: Node) -> None:
        fixture = node.fixture
        numbers = fixture.steady if fixture.scene else fixture.positions
        data = _LOOK.pack(
            VERSION,
            node.config.dmx.personality.encode(),
            fixture.scene is not None,
            node.levels == fixture.steady,
            fixture.heat_scale,
            *numbers,
            *[0.0] * (_SLOTS - len(numbers)),
        )
        os.pwrite(self._file, data, 0)

    def forget(self) -> None:
        """The light is dark, and the next start is a fresh one."""
        os.ftruncate(self._file, 0)
        (self._folder / "output.json").unlink(missing_ok=True)

    def close(self) -> None:
        os.close(self._file)
