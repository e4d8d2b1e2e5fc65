"""The node: inputs, merger, fixture, calibration and backend, joined up.

It opens no socket and reads no clock of its own. A live run and a replay both hand it events,
move its clock, and call `flush` after each batch.
"""

import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from lumend.config import Config, ConfigError
from lumend.hal import Backend, Calibration, Drive, HardwareError

from .clock import Allowance, Clock, Wakeup
from .fixture import Fixture
from .local.failsafe import Failsafe
from .merge import Merger
from .state.settings import Settings

log = logging.getLogger(__name__)

IDENTIFY_S = 120.0
WRITE_RETRY_S = 0.25
MAX_HEARD = 1024
CHANGES_PER_S, CHANGE_BURST = 20, 300


class Node:
    def __init__(self, settings: Settings, backend: Backend, clock: Clock) -> None:
        self.settings, self.backend, self.clock = settings, backend, clock
        self.config = config = settings.config
        self.on_output: list[Callable[[], None]] = []
        """Called after the hardware has been written."""
        self.on_config: list[Callable[[Config], None]] = []
        """Called after a change of config, with the config from before it."""
        self.on_status: list[Callable[[], None]] = []
        """Called when the sources, the config or identify have changed."""
        self.on_other_universe: list[Callable[[], None]] = []
        """Called for each packet that is dropped as another universe's."""

        self.dropped: Counter[tuple[str, str]] = Counter()
        """Packets that were of no use, by input and reason."""
        self.frames: Counter[str] = Counter()
        self.heard: dict[tuple[str, int], tuple[str, float]] = {}
        """Other universes, by protocol and number: who sent each, and when last."""
        self.faults: dict[str, str] = {}
        self.temperature_c: float | None = None
        self.lux: float | None = None

        self.merger = Merger(config, clock, self._roster_changed)
        self.calibration = Calibration(config, backend.timer)
        self.fixture = Fixture(config, self.calibration.full_a)
        self.failsafe = Failsafe(self)
        self.levels: list[float] = []
        self.drive = Drive.dark(len(config.strings))
        self._stale = True  # the fixture must be rendered
        self._unwritten = True  # the hardware may not be at `drive`
        self._changes = Allowance(CHANGES_PER_S, CHANGE_BURST)
        self._redraw = Wakeup(clock, self.refresh)
        self._identify_end = Wakeup(clock, lambda: self.identify(0))
        if any(config.failsafe.power_on):
            self.show(config.failsafe.power_on)

    def start_backend(self, *, adopt: bool = False) -> bool:
        """See `Backend.start`."""
        backend = self.backend
        backend.on_retimed = self._retimed
        backend.on_fault = lambda message: self.fault("link", message)
        return backend.start(adopt=adopt)

    def flush(self) -> None:
        """Bring the light up to date with all that has happened. This is the frame path."""
        now, fixture = self.clock.now, self.fixture
        if self.merger.changed:
            fixture.follow(self.merger.merge(), now)
        elif not self._stale:
            return
        self._stale = False
        levels = fixture.render(now)
        if levels != self.levels or self._unwritten:
            self._output(levels)
        self._redraw.by(fixture.next_change)

    def refresh(self) -> None:
        """Have the next `flush` render the fixture."""
        self._stale = True

    @property
    def written(self) -> bool:
        """Whether the hardware is known to be at `drive`."""
        return not self._unwritten

    def rewrite(self) -> None:
        """Have the next `flush` render the fixture and hand it to the backend, changed or not."""
        self._stale = self._unwritten = True

    def assume_output(self) -> None:
        """The hardware already shows the fixture's look: write nothing until something happens."""
        self.levels = self.fixture.render(self.clock.now)
        self.drive = self.calibration.drive(self.levels, mixed=self.fixture.mixed)
        self._stale = False
        self._redraw.by(self.fixture.next_change)

    def black_out(self) -> None:
        """The last thing that a node does."""
        self.backend.blackout()
        self.levels = [0.0] * len(self.config.strings)
        self.drive = Drive.dark(len(self.levels))
        for listener in self.on_output:
            listener()

    def _retimed(self) -> None:
        """The backend's timer has changed."""
        self.calibration = Calibration(self.config, self.backend.timer)
        self.fixture.configure(self.config, self.calibration.full_a, self.clock.now)
        self.rewrite()

    def show(self, levels: Sequence[float], fade_s: float = 0.0) -> None:
        self.fixture.show(levels, self.clock.now, fade_s)
        self.refresh()

    @property
    def identifying(self) -> bool:
        return self.fixture.identifying_since is not None

    def identify(self, seconds: float = IDENTIFY_S) -> None:
        """Pulse for so long, whatever the sources say; 0 stops it."""
        self._identify_end.cancel()
        if seconds > 0:
            self._identify_end.by(self.clock.now + seconds)
        if (seconds > 0) != self.identifying:
            self.fixture.identifying_since = self.clock.now if seconds > 0 else None
            self.refresh()
            self._status_changed()

    def change(self, values: Mapping[str, object], who: str) -> None:
        """Apply and save settings for a remote user; None forgets one. Raises `ConfigError`."""
        if self.config.node.locked:
            raise ConfigError("node.locked is set, so settings can be changed only in the file.")
        if not self._changes.take(self.clock.now):
            raise ConfigError("too many changes at once; try again.")
        self.settings.change(values, who, self.configure)

    def configure(self, config: Config) -> None:
        """Take on a config that drives the same hardware. If this raises, nothing has changed."""
        before = self.config
        if config == before:
            return
        retune = config.output.frequency_hz != before.output.frequency_hz
        calibration = self.calibration
        if (config.output, config.strings) != (before.output, before.strings):
            calibration = Calibration(config, self.backend.timer)
        self.fixture.configure(config, calibration.full_a, self.clock.now)
        self.config = self.backend.config = config
        self.calibration = calibration
        self.merger.configure(config)
        self.rewrite()
        if retune:
            try:
                self.backend.retune(config.output.frequency_hz)
            except HardwareError as error:
                self.fault("output", str(error))
            self._retimed()
            self.flush()
        for listener in self.on_config:
            listener(before)
        self._status_changed()

    def note_other_universe(self, protocol: str, universe: int, sender: str) -> None:
        self.dropped[protocol, "other universe"] += 1
        if len(self.heard) >= MAX_HEARD and (protocol, universe) not in self.heard:
            del self.heard[next(iter(self.heard))]
        self.heard[protocol, universe] = sender, self.clock.now
        for listener in self.on_other_universe:
            listener()

    def fault(self, part: str, message: str | None) -> None:
        """Record that a part is failing, or with None that it works. Each change is logged once."""
        if message is None:
            if self.faults.pop(part, None):
                log.info("%s: working again", part)
        elif self.faults.get(part) != message:
            self.faults[part] = message
            log.warning("%s: %s", part, message)

    def _output(self, levels: list[float]) -> None:
        drive = self.calibration.drive(levels, mixed=self.fixture.mixed)
        if drive != self.drive or self._unwritten:
            try:
                self.backend.write(drive)
            except HardwareError as error:
                self._unwritten = True
                self.dropped["output", "write failed"] += 1
                self.fault("output", str(error))
                self._redraw.by(self.clock.now + WRITE_RETRY_S)
                return
            if self._unwritten:
                self._unwritten = False
                self.fault("output", None)
            if drive == self.drive and levels == self.levels:
                return
        self.levels, self.drive = levels, drive
        for listener in self.on_output:
            listener()

    def _roster_changed(self) -> None:
        if self.merger.sources:
            self.failsafe.signal_found()
        else:
            self.failsafe.signal_lost()
        self._status_changed()

    def _status_changed(self) -> None:
        for listener in self.on_status:
            listener()
