"""The node: a universe's senders, a head and the output, joined up.

It opens no socket and reads no clock of its own. A live run and a replay both hand packets to its
receivers, move its clock, and call `flush` after each batch.
"""

from collections.abc import Callable, Mapping

from lumend.config import Config
from lumend.config.errors import may_be_secret
from lumend.config.rules import idle_settings
from lumend.hal import Backend

from .clock import Clock, Wakeup
from .events import SettingChanged
from .head import Head
from .health import Health
from .inputs.receivers import Receivers
from .inputs.source import Source
from .inputs.universe import Universe
from .jobs import Jobs
from .output.output import Output
from .output.recalibration import Tuning
from .priority.arbiter import Rank
from .state.presets import Presets
from .state.settings import Settings


class Node:
    def __init__(self, settings: Settings, backend: Backend, clock: Clock) -> None:
        self.settings, self.clock = settings, clock
        self.config = config = settings.config
        self.on_render: list[Callable[[], None]] = []
        """Called whenever the light has been worked out again, whether or not it changed."""
        self.on_config: list[Callable[[Config], None]] = []
        """Called after a change of config, with the config from before it."""

        self.health, self.jobs = Health(), Jobs()
        self.output = Output(config, backend, clock, self.health, self.jobs)
        self.head = Head(config, self.output.tuning, clock, self.health)
        self.universe = Universe(config, clock, self.health, [self.head.merger])
        self.receivers = Receivers(self.universe, self.head.merger)
        self.presets = Presets(settings, self.head.look_to_store, self.change)

        self._is_stale = True
        self._redraw = Wakeup(clock, self._invalidate)
        self.universe.on_change.append(self._invalidate)  # the snapshot follows idle sources too
        self.output.on_change = self.head.arbiter.refresh
        self.output.on_recalibrated = self._recalibrated
        self._report_idle_settings()

    @property
    def state(self) -> str:
        """The status's word for who has the light."""
        owner = self.head.decision.owner
        return owner.state or ("holding" if any(self.output.levels) else "waiting")

    def sources_in_control(self) -> list[Source]:
        """The sources that have the light. Equals merge, so all of them have a share."""
        if self.head.decision.owner.rank is not Rank.CONSOLES:
            return []
        winners = set(self.head.merger.winners())
        priorities = {s.priority for s in winners if s and s.slot_priorities is None}
        return [
            source
            for source in self.universe.sources.values()
            if source in winners
            or (source.slot_priorities is None and source.priority in priorities)
        ]

    def flush(self) -> None:
        """Bring the light up to date with all that has happened. This is the frame path."""
        head, output = self.head, self.output
        if not (self._is_stale or head.has_news):
            return
        self._is_stale, decision = False, head.decision
        light = head.render(self.clock.now)
        output.aim(light)
        # A frame is written before the listeners take their snapshot. After a new decision there
        # is time to take it first, so that a crash between the two cannot leave the pins ahead.
        if head.decision is decision:
            output.write()
            self._rendered()
        else:
            self._rendered()
            output.write()
        self._redraw.at(light.next_change)

    def change(self, values: Mapping[str, object], who: str) -> None:
        """Apply and save settings for a remote user; None forgets one. Raises `ConfigError`."""
        self.settings.admit_change(self.clock.now)
        self.settings.change(values, who, self.configure)

    def configure(self, config: Config, tuning: Tuning | None = None) -> None:
        """Take on a config that drives the same hardware. If this raises, nothing has changed.

        `tuning` is one that has already been worked out for this config.
        """
        tuning = self.output.recalibrator.needed_for(config, tuning)
        if config == self.config and tuning is None:
            return
        self.head.recalibrate(config, tuning or self.output.tuning)  # only this can raise
        before, self.config = self.config, config
        self._report_changes(before)
        # The old universe's sources go first, or the head would read their frames at a new address.
        self.universe.configure(config)
        self.head.configure(config)
        self.output.configure(config)
        self._report_idle_settings()
        for listener in self.on_config:
            listener(before)
        self.output.recalibrator.catch_up(tuning)
        self.health.changed()

    def _report_changes(self, before: Config) -> None:
        for key in before.origins | self.config.origins:
            if (old := before.get(key)) != (new := self.config.get(key)):
                old, new = ("(hidden)",) * 2 if may_be_secret(key) else (old, new)
                self.health.emit(SettingChanged(key, old, new, self.settings.changed_by))

    def _report_idle_settings(self) -> None:
        for key, problem in idle_settings(self.config).items():
            self.health.fault(key, problem)

    def _recalibrated(self) -> None:
        """Write at once, since the light dips between a new PWM period and its duties."""
        self.head.recalibrate(self.config, self.output.tuning)
        if self.output.levels:  # else the light has yet to start
            self.flush()

    def _rendered(self) -> None:
        for listener in self.on_render:
            listener()

    def _invalidate(self) -> None:
        self._is_stale = True
