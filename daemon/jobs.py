"""Slow work, kept off the frame path: reading files, and working out calibrations."""

import logging
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from lumend.config import ConfigError

log = logging.getLogger(__name__)

T = TypeVar("T")


def outcome_of(job: Callable[[], T]) -> T | ConfigError:
    """The job's result, or why it has none. Whatever a file holds, it must not end the daemon."""
    try:
        return job()
    except ConfigError as error:
        return error
    except Exception as error:
        log.exception("this is a fault in lumend; please report it")
        return ConfigError(f"it could not be used ({type(error).__name__}: {str(error)[:200]})")


class Worker:
    """Does everything at once, which suits a virtual clock. The live loop has one with threads."""

    def start(self, job: Callable[[], T], done: Callable[[T | ConfigError], None]) -> None:
        """Run `job`, which may touch nothing that the loop uses; then `done`, in the loop."""
        done(outcome_of(job))

    def pace(self, chore: Callable[[], None]) -> bool:
        """Run a chore in the loop, in order and between frames. False if too many are waiting."""
        chore()
        return True


class _HasWorker(Protocol):
    worker: Worker


class Errand(Generic[T]):
    """A job that runs once at a time. Requests made meanwhile get one more run, afterwards."""

    def __init__(
        self,
        owner: _HasWorker,
        plan: Callable[[], Callable[[], T] | None],
        done: Callable[[T | ConfigError], None],
    ) -> None:
        """`plan` is called in the loop, and gives the job, or None if there is nothing to do."""
        self._owner, self._plan, self._done = owner, plan, done
        self._running = self._again = False

    def request(self) -> None:
        if self._running:
            self._again = True
        elif job := self._plan():
            self._running = True
            self._owner.worker.start(job, self._finished)

    def _finished(self, outcome: T | ConfigError) -> None:
        self._done(outcome)
        again, self._running, self._again = self._again, False, False
        if again:
            self.request()
