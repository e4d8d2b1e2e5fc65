"""The main loop: it sleeps until a descriptor or an alarm needs it."""

import contextlib
import math
import os
import select
import signal
import time
from collections.abc import Callable

from ..clock import Clock

BURST, BURST_S = 64, 0.003
"""Reads of one descriptor, and processor time, after which the light is written regardless."""

Ready = list[tuple[int, int]]
Poll = Callable[[float, int], Ready]
"""Given a time-out and a greatest number, it gives the descriptors that can be read."""


class Loop(Clock):
    def __init__(self) -> None:
        super().__init__()
        self._epoll = select.epoll()
        self.poll: Poll = self._epoll.poll
        self._readers: dict[int, Callable[[], None]] = {}
        self._started = self.origin_s = time.monotonic()
        self.behind = False
        """Whether this turn's reading was cut short, with more waiting."""
        self._running = True
        self._posted: list[Callable[[], None]] = []
        self._wake_read, self._wake_write = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._handlers: dict[int, signal._HANDLER] = {}
        self.add_reader(self._wake_read, self._woken)

    def add_reader(self, descriptor: int, callback: Callable[[], None]) -> None:
        self._epoll.register(descriptor, select.EPOLLIN)
        self._readers[descriptor] = callback

    def remove_reader(self, descriptor: int) -> None:
        if self._readers.pop(descriptor, None):
            self._epoll.unregister(descriptor)

    def post(self, callback: Callable[[], None]) -> None:
        """Have the loop make a call. This is the one method that other threads may use."""
        self._posted.append(callback)
        with contextlib.suppress(OSError):
            os.write(self._wake_write, b"\0")

    def on_signal(self, number: int, callback: Callable[[], None]) -> None:
        """The call is made between events, never in the middle of a write."""
        signal.set_wakeup_fd(self._wake_write, warn_on_full_buffer=False)
        self._handlers.setdefault(number, signal.signal(number, lambda *_: self.post(callback)))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [number])

    def run(
        self, after_events: Callable[[], None], until: float = math.inf, wait: Poll | None = None
    ) -> None:
        """Until `stop`, or until `now` reaches `until`. It sleeps in `wait`, or else in `poll`."""
        poll, readers, monotonic = self.poll, self._readers, time.monotonic
        wait = wait or poll
        while self._running and self.now < until:
            due = min(self.next_alarm(), until)
            timeout_s = min(max(due - (monotonic() - self._started), 0), 86_400)
            ready = wait(timeout_s, 16)
            self.now = monotonic() - self._started
            # Asking epoll again costs less than reading each socket until that raises.
            rounds, limit_s = BURST, math.inf
            while ready and rounds:
                for descriptor, _ in ready:
                    if callback := readers.get(descriptor):
                        callback()
                ready, rounds = poll(0, 16), rounds - 1
                if ready:  # reading this clock is a system call, which a lone frame is spared
                    limit_s = min(limit_s, (used_s := time.thread_time()) + BURST_S)
                    if used_s >= limit_s:
                        break
            self.behind = bool(ready)
            if due <= self.now:
                self.ring()
            after_events()

    def catch_up(self) -> None:
        """Outside `run`: bring `now` up to date, and make the calls that have been posted."""
        self.now = time.monotonic() - self._started
        while self._posted:
            self._posted.pop(0)()

    @property
    def stopped(self) -> bool:
        return not self._running

    def stop(self) -> None:
        self._running = False

    def close(self) -> None:
        if self._handlers:
            signal.set_wakeup_fd(-1)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._epoll.close()
        descriptor, self._wake_write = self._wake_write, -1
        os.close(descriptor)
        os.close(self._wake_read)

    def _woken(self) -> None:
        os.read(self._wake_read, 4096)
        while self._posted:
            self._posted.pop(0)()
