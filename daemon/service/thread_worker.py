"""The live loop's worker: slow jobs in threads, and tasks between frames."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from lumend.config import ConfigError

from ..clock import Wakeup
from ..jobs import Worker, outcome_of
from .loop import BURST_S, Loop

MAX_TASKS = 1024
_BETWEEN_TASKS_S, _LONGEST_DELAY_S = 0.001, 0.05

T = TypeVar("T")


class ThreadWorker(Worker):
    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._tasks: deque[Callable[[], None]] = deque()
        self._next_task = Wakeup(loop, self._do_task)
        self._turn = self._spent_s = self._waiting_since = 0.0

    def start(self, job: Callable[[], T], done: Callable[[T | ConfigError], None]) -> None:
        """Run a job in a thread of its own, so that a file that never answers holds up no other.

        The thread starts between frames, since a busy thread slows a loop that is behind.
        """

        def run() -> None:
            outcome = outcome_of(job)
            self._loop.post(lambda: done(outcome))

        self._queue(threading.Thread(target=run, name="worker", daemon=True).start)

    def pace(self, task: Callable[[], None]) -> bool:
        """Run a task at once, unless tasks have had their share of the last few milliseconds."""
        now = self._loop.now
        self._turn, self._spent_s = now, max(self._spent_s - (now - self._turn) / 4, 0)
        if not self._tasks and self._spent_s < BURST_S:
            began = time.thread_time()
            task()
            self._spent_s += time.thread_time() - began
        elif len(self._tasks) < MAX_TASKS:
            self._queue(task)
        else:
            return False
        return True

    def _queue(self, task: Callable[[], None]) -> None:
        if not self._tasks:
            self._waiting_since = self._loop.now
        self._tasks.append(task)
        self._next_task.by(self._loop.now + _BETWEEN_TASKS_S)

    def _do_task(self) -> None:
        """Run one waiting task once the sockets are empty; in an endless flood, now and then."""
        now = self._loop.now
        if not self._loop.behind or now >= self._waiting_since + _LONGEST_DELAY_S:
            self._waiting_since = now
            self._tasks.popleft()()
        if self._tasks:
            self._next_task.by(self._loop.now + _BETWEEN_TASKS_S)
