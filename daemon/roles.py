"""What each kind of part may ask of the node.

A part is handed one of these, and never imports `Node`. So its needs can be read here, and
anything that meets them will do: a stored show plays through an `Intake` with no light behind it.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from lumend.config import Config
from lumend.hal import Backend, Calibration

from .clock import Clock
from .fixture.renderer import Fixture
from .inputs.merger import Merger
from .jobs import Worker
from .priority.arbiter import Arbiter, Decision, Want


class _Part(Protocol):
    config: Config
    clock: Clock
    on_config: list[Callable[[Config], None]]

    def fault(self, part: str, message: str | None) -> None: ...


class Intake(_Part, Protocol):
    """For an input that delivers levels."""

    merger: Merger
    dropped: Counter[tuple[str, str]]
    frames: Counter[str]

    def note_other_universe(self, protocol: str, universe: int, sender: str) -> None: ...


class Lamp(Intake, Protocol):
    """For an input that can also identify the fixture, use its presets and ask what it shows."""

    levels: list[float]

    @property
    def state(self) -> str: ...

    def identify(self, seconds: float = ...) -> None: ...

    def recall_preset(self, number: int, level: float = ...) -> None: ...

    def store_preset(self, number: int, who: str) -> None: ...


class Plan(NamedTuple):
    """The settings to restore, with None where the config file agrees already; and the result."""

    values: dict[str, object]
    config: Config


class RemoteSettings(Protocol):
    """The settings, as far as a console may see and change them."""

    config: Config
    seconds_run: int

    @property
    def remote_keys(self) -> list[str]: ...

    @property
    def error(self) -> str | None: ...

    @property
    def saving(self) -> str: ...

    @property
    def overridden(self) -> list[str]: ...

    @property
    def saved_keys(self) -> list[str]: ...

    def is_remote(self, name: str) -> bool: ...

    def local_value(self, name: str) -> Any: ...

    def change(
        self, values: Mapping[str, object], who: str, apply: Callable[[Config], None]
    ) -> None: ...

    def planner(self, wanted: Mapping[str, object], who: str) -> Callable[[], Plan]: ...

    def restore(
        self, values: Mapping[str, object], who: str, apply: Callable[[Config], None]
    ) -> None: ...


class Device(Lamp, Protocol):
    """For ArtPoll, ArtAddress and RDM, which describe the fixture and set it up."""

    settings: RemoteSettings
    backend: Backend
    fixture: Fixture
    worker: Worker
    faults: dict[str, str]
    on_status: list[Callable[[], None]]
    temperature_c: float | None
    lux: float | None

    @property
    def identifying(self) -> bool: ...

    @property
    def preset(self) -> tuple[int, float]: ...

    def preset_change(self, number: int) -> dict[str, object]: ...

    def change(self, values: Mapping[str, object], who: str) -> None: ...

    def clear_output(self) -> None: ...


class Stage(_Part, Protocol):
    """For a layer of the arbiter, and for what limits the light."""

    arbiter: Arbiter
    fixture: Fixture

    def refresh(self) -> None: ...


class _Failsafe(Protocol):
    unattended: bool
    on_unattended: list[Callable[[], None]]

    def arm(self) -> None: ...

    def signal_lost(self, grace_s: float = ...) -> None: ...


class Unattended(Stage, Protocol):
    """For what runs by itself: a show, daylight control and thermal protection."""

    backend: Backend
    worker: Worker
    levels: list[float]
    temperature_c: float | None
    heat_known: bool
    lux: float | None

    @property
    def failsafe(self) -> _Failsafe: ...

    @property
    def decision(self) -> Decision: ...


class _Adopted(Protocol):
    @property
    def holding(self) -> bool: ...

    def await_recorded_sources(self, fallback: Sequence[float] | None = ...) -> None: ...

    def await_look(self, expected: tuple[int, ...]) -> None: ...


class Recorded(Unattended, Protocol):
    """For the crash record, which writes down the node's state and gives it back."""

    merger: Merger
    calibration: Calibration
    on_render: list[Callable[[list[float]], None]]

    @property
    def adopted(self) -> _Adopted: ...

    def assume_want(self, want: Want) -> None: ...


class Controlled(Device, Protocol):
    """For the control slot."""

    on_render: list[Callable[[list[float]], None]]


class Tuned(_Part, Protocol):
    """For what keeps the calibration in step with the hardware."""

    backend: Backend
    worker: Worker

    def recalibrated(self, calibration: Calibration) -> None: ...
