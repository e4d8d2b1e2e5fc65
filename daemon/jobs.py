"""Slow work that is kept off the frame path, such as reading files and making calibrations."""

import logging
from collections.abc import Callable
from typing import Generic, TypeVar

from lumend.config import ConfigError

log = logging.getLogger(__name__)

T = TypeVar("T")


def outcome_of(job: Callable[[], T]) -> T | ConfigError:
    """Run a job, and return its result or its error. No file's contents may end the daemon."""
    try:
        return job()
    except ConfigError as error:
        return error
    except Exception as error:
        log.exception("this is a fault in lumend; please report it")
        return ConfigError(f"it could not be used ({type(error).__name__}: {str(error)[:200]})")


class Worker:
    """Does every job at once, which suits a virtual clock."""

    def start(self, job: Callable[[], T], done: Callable[[T | ConfigError], None]) -> None:
        """Run `job`, which must touch nothing that the loop uses. Then call `done` in the loop."""
        done(outcome_of(job))

    def pace(self, task: Callable[[], None]) -> bool:
        """Run a short task in the loop, between frames. Returns False if too many are waiting."""
        task()
        return True


class Jobs:
    """Where a node's parts send slow work. A live node swaps in a worker that has threads."""

    def __init__(self) -> None:
        self.worker = Worker()


class CoalescedJob(Generic[T]):
    """A job that never runs twice at once. Requests made while it runs get one more run after."""

    def __init__(
        self,
        jobs: Jobs,
        plan: Callable[[], Callable[[], T] | None],
        done: Callable[[T | ConfigError], None],
    ) -> None:
        """`plan` is called in the loop. It returns the job, or None if there is nothing to do."""
        self._jobs, self._plan, self._done = jobs, plan, done
        self._running = self._again = False

    def request(self) -> None:
        if self._running:
            self._again = True
        elif job := self._plan():
            self._running = True
            self._jobs.worker.start(job, self._finished)

    def _finished(self, outcome: T | ConfigError) -> None:
        self._done(outcome)
        again, self._running, self._again = self._again, False, False
        if again:
            self.request()
