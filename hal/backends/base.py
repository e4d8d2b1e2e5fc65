"""The interface of a backend."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

from lumend.config import Config

from ..drive import Converter, Drive, Timer


class Cancellable(Protocol):
    def cancel(self) -> None: ...


class Reactor(Protocol):
    """What a backend may ask of the main loop."""

    now: float

    def call_later(self, delay_s: float, callback: Callable[[], None]) -> Cancellable: ...

    def add_reader(self, descriptor: int, callback: Callable[[], None]) -> None: ...

    def remove_reader(self, descriptor: int) -> None: ...


class Backend(ABC):
    """Makes a `Drive`. Errors are `HardwareError`s."""

    outlives_process = True
    """Whether the light stays on when the process dies."""

    timer: Timer

    def __init__(self, config: Config) -> None:
        self.config = config
        self.converter = Converter.of(config)
        self.on_retimed: Callable[[], None] = lambda: None
        """Called when the hardware turns out to have another `timer` than was thought."""
        self.on_fault: Callable[[str | None], None] = lambda message: None
        """Called with what has gone wrong between writes, and with None when it is mended."""

    @abstractmethod
    def start(self, *, adopt: bool = False) -> bool:
        """Take the hardware and make it dark.

        With `adopt`, hardware that is already running as configured is left exactly as it is.
        The result is True if it will stay so with no `write`.
        """

    @abstractmethod
    def write(self, drive: Drive) -> None:
        """Move to `drive`, through nothing brighter than it or the one before."""

    def table_writer(
        self, places: Sequence[int], tables: Sequence[Sequence[int]]
    ) -> Callable[[Sequence[int]], None] | None:
        """The quickest way to new duties, with I_ADJ as it is; None if that is `write`.

        Given `numbers`, it sets string `k` to `tables[k][numbers[places[k]]]` steps of the timer.
        It raises nothing, so a `write` must follow it, which tries again whatever has failed.
        """
        return None

    @abstractmethod
    def retune(self, frequency_hz: int) -> None:
        """Change `timer`. The light may dip until the next `write`, but never flashes."""

    @abstractmethod
    def blackout(self) -> None:
        """Go dark, zero I_ADJ, and leave the pins driven."""

    def close(self) -> None:  # noqa: B027
        """Let go of the devices. The light stays as it is."""

    @property
    def sensor_v(self) -> float | None:
        """The LMT84's voltage, if this backend has one and is answering."""
        return None

    def errors(self) -> dict[str, int]:
        """Counts of what went wrong beyond the host, by reason."""
        return {}

    def readings(self) -> dict[str, tuple[float, ...] | float]:
        """What the backend knows beyond the drive, for the trace."""
        return {}
