"""Output that must never hold up the light: a thread does the writing."""

import select
import threading
from collections import deque
from collections.abc import Callable

MAX_WAITING_BYTES = 4 << 20
_CLOSE_WAIT_S = 1.0


class BackgroundWriter:
    """Writes to a file from a thread.

    If the reader falls too far behind, the oldest records are dropped, whole, and counted.
    """

    def __init__(self, descriptor: int, pack: Callable[[bytes], bytes] = bytes) -> None:
        """`pack` is applied, in the thread, to each batch of records."""
        self.lost = 0
        self.problem: str | None = None
        """Why records are being lost; None again once the writing has caught up."""
        # Not os.write, which would garble text on a Windows console.
        self._file = open(descriptor, "wb", buffering=0, closefd=False)  # noqa: SIM115
        self._pack = pack
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._changed = threading.Condition(threading.Lock())
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="spool", daemon=True)
        self._thread.start()

    def write(self, record: str | bytes) -> None:
        data = record.encode(errors="replace") if isinstance(record, str) else record
        with self._changed:
            self._waiting.append(data)
            self._waiting_bytes += len(data)
            while self._waiting_bytes > MAX_WAITING_BYTES:
                self._waiting_bytes -= len(self._waiting.popleft())
                self.lost += 1
                self.problem = "its reader is not keeping up"
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(_CLOSE_WAIT_S)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
                if not self._waiting:
                    return
                records = [self._waiting.popleft() for _ in range(min(len(self._waiting), 64))]
                data = b"".join(records)
                self._waiting_bytes -= len(data)
            try:
                data = self._pack(data)
                while data:
                    if not (count := self._file.write(data)):  # a full pipe that does not block
                        select.select([], [self._file], [])
                    data = data[count or 0 :]
                if not self._waiting:
                    self.problem = None
            except OSError as error:
                self.problem = error.strerror
                self.lost += len(records)
