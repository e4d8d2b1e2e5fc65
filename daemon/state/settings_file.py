"""The saved state's file. Saving happens in a thread, so a slow card never delays a frame.

Until a state is on the card, a copy waits in the run-time directory. So a crash loses no setting;
only a power cut can, within the seconds that a save may wait.
"""

import json
import logging
import os
import threading
import time
import zlib
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lumend.config import ConfigError
from lumend.config.errors import Refused
from lumend.config.files import read_text, write_atomically

from ..clock import RateLimit
from .paths import make_private

log = logging.getLogger(__name__)

VERSION = 1
SAVES_PER_S, SAVE_BURST = 0.1, 10
RETRY_S = 10.0
MOST_COPIES = 10
LONGEST_SAVE_S = 15.0
"""How long to wait for a save, which the rate limit may hold back."""


class SettingsFile:
    def __init__(self, folder: Path, runtime_folder: Path | None = None) -> None:
        self.path = folder / "state.json"
        name = f"unsaved-{zlib.crc32(os.fsencode(folder)):08x}.json"
        self._copy = runtime_folder / name if runtime_folder else None
        self.error: str | None = None
        """Why the last save failed, if it did."""
        self._unsaved: dict[str, Any] | None = None
        self._to_keep: deque[dict[str, Any]] = deque(maxlen=MOST_COPIES)
        self._changed = threading.Condition()
        self._closing = self._writing = False
        self._thread: threading.Thread | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether a state has yet to reach the card."""
        with self._changed:
            return self._writing or self._unsaved is not None

    def load(self) -> dict[str, Any]:
        """The saved state. A file that cannot be used is set aside, and nothing is returned."""
        with suppress(OSError):
            if self._copy and self._copy.exists():
                make_private(self._copy.parent)  # it raises for a folder that a stranger made
                if state := self._load(self._copy, lambda why: None):
                    self.save(state)
                    return state
        return self._load(self.path, self.set_aside)

    def _load(self, path: Path, on_damage: Callable[[str], None]) -> dict[str, Any]:
        try:
            if not path.exists():
                return {}
            state = json.loads(read_text(path))
            if state["version"] != VERSION:
                raise ValueError(
                    f"it has version {state['version']}, and this lumend reads {VERSION}"
                )
            if not all({"value", "file"} <= saved.keys() for saved in state["settings"].values()):
                raise ValueError("a setting is incomplete")
            return {"settings": state["settings"], "seconds": int(state.get("seconds", 0))}
        except (
            ConfigError,
            OSError,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            RecursionError,
            OverflowError,
        ) as error:
            on_damage(f"{type(error).__name__}: {error}")
            return {}

    def set_aside(self, why: str) -> None:
        try:
            names = (self.path.with_name(f"state.damaged-{n}.json") for n in range(1, 100))
            aside = next(
                (name for name in names if not name.exists()), self.path.with_suffix(".bad")
            )
            self.path.replace(aside)
            log.warning("%s cannot be used (%s); it is kept as %s", self.path, why, aside.name)
        except OSError as error:
            log.warning("%s cannot be used (%s) or moved (%s)", self.path, why, error.strerror)

    def save(self, state: dict[str, Any]) -> None:
        """Save soon. A newer state replaces one that is still waiting."""
        with self._changed:
            self._unsaved = state
            if self._copy:
                with suppress(OSError):
                    make_private(self._copy.parent)
                    write_atomically(self._copy, _text_of(state), sync=False)
            self._changed.notify()
        self._start_saver()

    def keep_copy(self, state: dict[str, Any]) -> None:
        """Have a state kept as copy 1, before the next one replaces it on the card."""
        self._to_keep.append(state)

    def load_copy(self, number: int) -> dict[str, Any]:
        """The settings of a copy; 1 is the newest. Raises `ConfigError`."""
        if self._to_keep:
            raise Refused("the last change has not been saved yet; try again.")
        if not (state := self._load(self._path_of_copy(number), lambda why: None)):
            raise Refused(f"there is no copy to put back in {self._path_of_copy(number)}")
        return {name: saved["value"] for name, saved in state["settings"].items()}

    def _path_of_copy(self, number: int) -> Path:
        return self.path.with_name(f"state.before-{number}.json")

    def _write_copies(self) -> None:
        while self._to_keep:
            write_atomically(self._path_of_copy(0), _text_of(self._to_keep[0]))
            for number in reversed(range(MOST_COPIES)):
                with suppress(FileNotFoundError):
                    self._path_of_copy(number).replace(self._path_of_copy(number + 1))
            self._to_keep.popleft()

    def _start_saver(self) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, name="saver", daemon=True)
            self._thread.start()

    def close(self) -> None:
        """Finish the save that is waiting, if any."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        if self._thread:
            self._thread.join(timeout=3)

    def _run(self) -> None:
        limit = RateLimit(SAVES_PER_S, SAVE_BURST)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unsaved or self._closing)
                while not (self._closing or limit.take(time.monotonic())):
                    self._changed.wait(1)
                state, self._unsaved, closing = self._unsaved, None, self._closing
                self._writing = True
            failed = state is not None and not self._write(state)
            self._writing = False
            if closing:
                return
            if failed:
                with self._changed:
                    self._changed.wait_for(lambda: self._unsaved or self._closing, RETRY_S)
                    self._unsaved = self._unsaved or state

    def _write(self, state: dict[str, Any]) -> bool:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._write_copies()
            write_atomically(self.path, _text_of(state))
        except OSError as error:
            if self.error is None:
                log.warning("cannot save %s: %s; will keep trying", self.path, error.strerror)
            self.error = f"cannot save {self.path}: {error.strerror}"
            return False
        self.error = None
        with self._changed, suppress(OSError):
            if self._copy and self._unsaved is None:
                self._copy.unlink(missing_ok=True)
        return True


def _text_of(state: dict[str, Any]) -> str:
    return json.dumps({"version": VERSION} | state, indent=2) + "\n"
