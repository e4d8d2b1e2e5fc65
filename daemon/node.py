"""The node: merger, arbiter, fixture, calibration and backend, joined up.

It opens no socket and reads no clock of its own. A live run and a replay both hand it events,
move its clock, and call `flush` after each batch. `assembly.py` gives it its other parts.
"""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from lumend.config import Config, ConfigError
from lumend.config.presets import SavedLook
from lumend.config.sweeps import Measurements
from lumend.hal import Backend, Calibration, Drive, HardwareError

from .clock import Allowance, Clock, Wakeup
from .fixture.renderer import Fixture
from .fixture.strobe import Cover
from .inputs.merger import Merger
from .jobs import Worker
from .output.recalibration import Tuner, Tuning, basis_of, tuning_for
from .priority.arbiter import Arbiter, Decision, Parameters, Scene, Want, Wish
from .priority.consoles import Consoles
from .priority.crash_hold import Adopted
from .priority.failsafe import DARK, Failsafe, PowerOn
from .priority.manual import Faders, Identify
from .priority.preset import Recalled, Standalone
from .roles import RemoteSettings

log = logging.getLogger(__name__)

IDENTIFY_S = 120.0
WRITE_RETRY_S = 0.25
MAX_HEARD = 1024
CHANGES_PER_S, CHANGE_BURST = 20, 300


class Node:
    def __init__(self, settings: RemoteSettings, backend: Backend, clock: Clock) -> None:
        self.settings, self.backend, self.clock = settings, backend, clock
        self.config = config = settings.config
        self.worker = Worker()
        self.on_output: list[Callable[[], None]] = []
        """Called after the hardware has been written."""
        self.on_render: list[Callable[[list[float]], None]] = []
        """Given the levels whenever anything has changed, be they the same or not."""
        self.on_config: list[Callable[[Config], None]] = []
        """Called after a change of config, with the config from before it."""
        self.on_status: list[Callable[[], None]] = []
        """Called when the sources, the config, identify or a fault has changed."""
        self.on_other_universe: list[Callable[[], None]] = []
        """Called for each packet that is dropped as another universe's."""
        self.on_clear: list[Callable[[], None]] = []
        """Called before `clear_output` acts."""

        self.dropped: Counter[tuple[str, str]] = Counter()
        """Packets that were of no use, by input and reason."""
        self.frames: Counter[str] = Counter()
        self.heard: dict[tuple[str, int], tuple[str, float]] = {}
        """Other universes, by protocol and number: who sent each, and when last."""
        self.faults: dict[str, str] = {}
        self.temperature_c: float | None = None
        self.heat_known = False
        """Whether `fixture.heat_scale` comes from the sensor, in this process or the last."""
        self.lux: float | None = None

        backend.check(config, backend.timer)
        backend.clock = clock
        self._tuner = Tuner(self)
        self.calibration = calibration = self._tuner.tuning.calibration
        self.merger = Merger(config, clock, self._roster_changed)
        self.fixture = Fixture(config, calibration.full_a, calibration.most_a)
        self.levels: list[float] = []
        self.drive = Drive.dark(len(config.strings))
        self._stale = True  # the fixture must be rendered
        self._unwritten = True  # the hardware may not be at `drive`
        self._changes = Allowance(CHANGES_PER_S, CHANGE_BURST)
        self._redraw, self._retry = Wakeup(clock, self._tick), Wakeup(clock, self._tick)

        self.arbiter = Arbiter()
        self.failsafe = Failsafe(self)
        self.faders = Faders(self)
        self.adopted = Adopted(self, self.merger, self.failsafe)
        self._identify = Identify(self, self._status_changed)
        self.recalled = Recalled(self, self.merger)
        for layer in (self._identify, self.faders, self.recalled, self.adopted):
            self.arbiter.place(layer)
        self.arbiter.place(Consoles(self.merger))
        self._standalone = Standalone(self, self.failsafe)
        self.arbiter.place(self._standalone)
        self.arbiter.place(PowerOn(config.failsafe.power_on))
        self._want: Want = DARK  # the last that the fixture was given; a new fixture is dark
        self._follows = False  # a change in the merger cannot change who has the light
        self._mix = config.colour.mix
        self._had_signal = False
        self._revision = 0  # the merger's at the last flush; the record follows idle sources too
        self._undecided = True  # the arbiter must be asked
        self._decided = False  # it has been, since the last flush
        self._decide()

    def start_backend(self, *, adopt: bool = False) -> bool:
        """See `Backend.start`."""
        backend = self.backend
        backend.on_retimed = self._tuner.catch_up
        backend.on_fault = lambda message: self.fault(backend.fault_name, message)
        return backend.start(adopt=adopt)

    def flush(self) -> None:
        """Bring the light up to date with all that has happened. This is the frame path."""
        now, fixture, merger = self.clock.now, self.fixture, self.merger
        if self._undecided or (merger.changed and not self._follows):
            self._decide()
        elif merger.changed:
            if merger.earlier:
                self._follow_earlier()
            fixture.follow(merger.merge(), now, merger.beat)
        elif not self._stale and merger.revision == self._revision:
            return
        self._stale, self._revision = False, merger.revision
        levels = fixture.draw(now, self._decision.cover)
        # A frame is written first and recorded after. For anything else there is time to record
        # first, so that a crash between the two cannot leave the pins ahead of the record.
        decided, self._decided = self._decided, False
        if not decided and (levels != self.levels or self._unwritten):
            self._output(levels)
        for listener in self.on_render:
            listener(levels)
        if decided:
            self._output(levels)
        self._redraw.at(fixture.next_change)

    @property
    def decision(self) -> Decision:
        """Who has the light. It is the same object until the arbiter is asked again."""
        if self._undecided:
            self._decide()
        return self._decision

    @property
    def state(self) -> str:
        """The status's word for who has the light."""
        return self.decision.owner.state or ("holding" if any(self.levels) else "waiting")

    @property
    def measurements(self) -> list[Measurements]:
        """What the calibration was made from: the user's file if any, then the board's."""
        return self._tuner.tuning.measurements

    def refresh(self) -> None:
        """Have the next `flush` ask the arbiter again, and render the fixture."""
        self._undecided = True

    def rewrite(self) -> None:
        """Have the next `flush` render the fixture and hand it to the backend, changed or not."""
        self._stale = self._unwritten = True

    def assume_want(self, want: Want) -> None:
        """The fixture has been set to this already, as by adoption, so it is not given it again."""
        self._want = want
        self.refresh()

    def black_out(self) -> None:
        """The last thing that a node does."""
        self.backend.blackout()
        self.levels = [0.0] * len(self.config.strings)
        self.drive = Drive.dark(len(self.levels))
        for listener in self.on_output:
            listener()

    def clear_output(self) -> None:
        """Go to the home values, until whoever has the light next changes it."""
        for listener in self.on_clear:
            listener()
        self.adopted.end()
        self.merger.clear()
        self.merger.changed = True

    @property
    def identifying(self) -> bool:
        return self.fixture.identifying_since is not None

    def identify(self, seconds: float = IDENTIFY_S) -> None:
        """Pulse for so long, whatever the sources say; 0 stops it."""
        self._identify.pulse(seconds)

    def recall_preset(self, number: int, level: float = 1.0) -> None:
        """Show a preset until a console changes its look; 0 lets go. Raises `ConfigError`."""
        self.recalled.show(number, level)

    @property
    def preset(self) -> tuple[int, float]:
        """The one that has been recalled, or 0, and its level."""
        return self.recalled.number, self.recalled.level

    def look_to_save(self) -> SavedLook:
        """The light as it is, identify and strobe apart."""
        now, number = self.clock.now, self.recalled.number
        cover = self.faders.wants(now)
        if self.faders.look:
            return self.faders.look
        if not cover and number and (look := self.config.presets.get(number)):
            return look | {"intensity": look.get("intensity", 1.0) * self.recalled.level}
        if not cover and (look := self._standalone.look):
            return look
        return self.fixture.to_save(now, cover if isinstance(cover, Cover) else None)

    def preset_change(self, number: int, name: str | None = None) -> dict[str, object]:
        """What to `change`, to store the light. A preset keeps its name unless it is given one."""
        name = self.config.presets.get(number, {}).get("name") if name is None else name
        look = {key: value for key, value in self.look_to_save().items() if key != "name"}
        return {f"preset.{number}": look | ({"name": name} if name else {})}

    def store_preset(self, number: int, who: str, name: str | None = None) -> None:
        self.change(self.preset_change(number, name), who)

    def change(self, values: Mapping[str, object], who: str) -> None:
        """Apply and save settings for a remote user; None forgets one. Raises `ConfigError`."""
        self.admit_change()
        self.settings.change(values, who, self.configure)

    def admit_change(self) -> None:
        """Raises `ConfigError` unless a remote user may change settings now."""
        if self.config.node.locked:
            raise ConfigError("node.locked is set, so settings can be changed only in the file.")
        if not self._changes.take(self.clock.now):
            raise ConfigError("too many changes at once; try again.")

    def configure(self, config: Config, tuning: Tuning | None = None) -> None:
        """Take on a config that drives the same hardware. If this raises, nothing has changed.

        `tuning` is one that has been worked out for this config, from its files as they are now.
        """
        before, current = self.config, self._tuner.tuning
        self.backend.check(config, self.backend.timer)
        if tuning is None and basis_of(config) != current.basis:
            tuning = tuning_for(config, self.backend.timer)
        if tuning and (tuning.basis, tuning.measurements) == (current.basis, current.measurements):
            tuning = None
        if config == before and tuning is None:
            return
        self._configure_fixture(config, tuning or current)
        self.config = self.backend.config = config
        self.merger.configure(config)
        self.refresh()
        self.rewrite()
        for listener in self.on_config:
            listener(before)
        if tuning:
            self._tuner.install(tuning)
        self._tuner.catch_up()
        self._status_changed()

    def recalibrated(self, calibration: Calibration) -> None:
        """Take the tuner's new calibration. It writes at once, to end a change of period's dip."""
        self.calibration = calibration
        self._configure_fixture(self.config, self._tuner.tuning._replace(calibration=calibration))
        self.refresh()  # a saved white or colour may now need other levels
        self.rewrite()
        if self.levels:  # else the light has yet to start
            self.flush()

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
                self._status_changed()
        elif self.faults.get(part) != message:
            self.faults[part] = message
            log.warning("%s: %s", part, message)
            self._status_changed()

    def _configure_fixture(self, config: Config, tuning: Tuning) -> None:
        """The mix stays as it was until the tuner has worked out the best rendering."""
        if config.colour.mix == "rendering" and not tuning.renders:
            config = replace(config, colour=replace(config.colour, mix=self._mix))
        calibration = tuning.calibration
        self.fixture.configure(config, calibration.full_a, self.clock.now, calibration.most_a)
        self._mix = config.colour.mix

    def _decide(self) -> None:
        """Ask the arbiter, and give the fixture what the winner wants, if that is something new."""
        now, fixture, merger = self.clock.now, self.fixture, self.merger
        self._decision = self.arbiter.decide(now)
        self._undecided, self._decided, self._stale = False, True, True
        want = self._decision.base.want
        is_new, self._want = want != self._want, want
        self._follows = want is Wish.MERGE and not self.recalled.number
        # With no signal, a change is the last frame of a source that has just left, or a clear.
        if merger.changed or (is_new and want is Wish.MERGE):
            self._follow_earlier()
            fixture.follow(merger.merge(), now, merger.beat)
        if is_new and isinstance(want, Parameters):
            fixture.follow(want.values, now)
            merger.forget()
        elif is_new and isinstance(want, Scene):
            if fixture.scene:  # from where its fade is now, whenever the last tick was
                fixture.draw(now, None)
            fixture.show(want.levels, now, want.fade_s)
            merger.forget()

    def _follow_earlier(self) -> None:
        for values, beat in self.merger.earlier:
            self.fixture.follow(values, self.clock.now, beat)

    def _tick(self) -> None:
        self._stale = True

    def _output(self, levels: list[float]) -> None:
        drive = self.calibration.drive(levels, mixed=self.fixture.mixed)
        if drive != self.drive or self._unwritten:
            try:
                self.backend.write(drive)
            except HardwareError as error:
                self._unwritten = True
                self.dropped["output", "write failed"] += 1
                self.fault("output", str(error))
                self._retry.by(self.clock.now + WRITE_RETRY_S)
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
        if self.merger.has_signal != self._had_signal:
            self._had_signal = self.merger.has_signal
            if self._had_signal:
                self.failsafe.signal_found()
            else:
                self.failsafe.signal_lost()
        self._status_changed()

    def _status_changed(self) -> None:
        for listener in self.on_status:
            listener()
