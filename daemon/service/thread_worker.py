"""The live loop's worker: slow jobs in threads, and chores between frames."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from lumend.config import ConfigError

from ..clock import Wakeup
from ..jobs import Worker, outcome_of
from .loop import BURST_S, Loop

MAX_CHORES = 1024
_BETWEEN_CHORES_S, _LONGEST_DELAY_S = 0.001, 0.05

T = TypeVar("T")


class ThreadWorker(Worker):
    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._chores: deque[Callable[[], None]] = deque()
        self._next_chore = Wakeup(loop, self._do_chore)
        self._turn = self._spent_s = self._waiting_since = 0.0

    def start(self, job: Callable[[], T], done: Callable[[T | ConfigError], None]) -> None:
        """A thread for each, so that a file that never answers holds up no other job.

        It starts as a chore: a busy thread slows every system call of a loop that is behind.
        """

        def run() -> None:
            outcome = outcome_of(job)
            self._loop.post(lambda: done(outcome))

        self._queue(threading.Thread(target=run, name="worker", daemon=True).start)

    def pace(self, chore: Callable[[], None]) -> bool:
        """At once, unless chores have had their share of the last few milliseconds."""
        now = self._loop.now
        self._turn, self._spent_s = now, max(self._spent_s - (now - self._turn) / 4, 0)
        if not self._chores and self._spent_s < BURST_S:
            began = time.thread_time()
            chore()
            self._spent_s += time.thread_time() - began
        elif len(self._chores) < MAX_CHORES:
            self._queue(chore)
        else:
            return False
        return True

    def _queue(self, chore: Callable[[], None]) -> None:
        if not self._chores:
            self._waiting_since = self._loop.now
        self._chores.append(chore)
        self._next_chore.by(self._loop.now + _BETWEEN_CHORES_S)

    def _do_chore(self) -> None:
        """One in a turn, once the sockets have been read dry; in an endless flood, now and then."""
        now = self._loop.now
        if not self._loop.behind or now >= self._waiting_since + _LONGEST_DELAY_S:
            self._waiting_since = now
            self._chores.popleft()()
        if self._chores:
            self._next_chore.by(self._loop.now + _BETWEEN_CHORES_S)
