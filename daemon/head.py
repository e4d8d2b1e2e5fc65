"""A head: one lamp, with its patch, a ranked table of who has its light, and a renderer."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from lumend.config import Config
from lumend.config.presets import SavedLook

from .clock import Clock
from .fixture.renderer import Light, Renderer
from .health import Health
from .inputs.frame_timing import FrameTiming
from .inputs.merger import Merger, Values
from .output.limits import Limits
from .output.recalibration import Tuning
from .priority.arbiter import Arbiter, Layer, Rank
from .priority.consoles import Consoles
from .priority.crash_hold import CrashHold
from .priority.demands import DARK, Action, Demand, Look, Scene, demand_from, demand_to_json
from .priority.failsafe import Failsafe, PowerOn
from .priority.identify import Identify
from .priority.manual import Manual
from .priority.preset import RecalledPreset
from .priority.standalone import OwnLook, Standalone
from .state.snapshot import HeadState

_MOST_WAITING = 64
_AT_ONCE = Rank.IDENTIFY, Rank.CONSOLES
"""These end a person's fade when they take the light."""
_NO_NUMPY = '"rendering" needs numpy, which will not load; on a Pi, install libopenblas0'


class Head:
    def __init__(self, config: Config, tuning: Tuning, clock: Clock, health: Health) -> None:
        self._clock, self._health = clock, health
        self.number, self.config = config.head_number, config
        self.on_clear: list[Callable[[], None]] = []
        """Called before `clear` acts."""
        self.merger = Merger(config, clock, self._take_values, self._signal_changed)
        self._waiting: list[tuple[Values, FrameTiming | None]] = []  # merged, not yet rendered
        self._mix: str | None = "brightest"
        mixing = self._with_ready_mix(config, tuning)
        calibration = tuning.calibrations[self.number - 1]
        self.renderer = Renderer(mixing, calibration.full_a, Limits(config, calibration.most_a))
        self._mix = mixing.colour.mix

        self.arbiter = arbiter = Arbiter(config, clock)
        self.failsafe = Failsafe(arbiter, self.renderer.levels_of)
        self.identify = Identify(arbiter, health)
        self.manual = Manual(arbiter, self.renderer.levels_of)
        self.preset = RecalledPreset(arbiter, self.merger, self.renderer.levels_of)
        self.crash_hold = CrashHold(arbiter, self.merger, self.failsafe, self._nobody_came)
        self.standalone = Standalone(arbiter, self.failsafe, self.renderer.levels_of)
        Consoles(arbiter, self.merger)
        PowerOn(arbiter)
        self._demand: Demand = DARK  # the last that the renderer was given; it starts dark
        self.gestures, self.gesture = 0, (0.0, False)
        """How many changes people have made; and the last one's fade time, and if it was a cue."""
        self._gestures_shown = 0
        self._owner: Layer | None = None
        self._decide(clock.now)
        self.light = Light([0.0] * len(config.strings), mixed=False, next_change=0.0)
        """What `render` last gave."""

    @property
    def has_news(self) -> bool:
        """Whether anything but the time has changed since the last `render`."""
        return self.arbiter.is_stale or bool(self._waiting)

    def render(self, now: float) -> Light:
        """Work out the head's levels, and when they next change."""
        follows = self._demand is Action.FOLLOW_CONSOLES and not self.preset.number
        if self.arbiter.is_stale or (self._waiting and not follows):
            self._decide(now)
        else:
            self._follow_consoles(now)
        is_held = self.decision.base is self.failsafe  # nobody is there to stop a strobe
        self.light = self.renderer.render(now, self.decision.overlay, strobes=not is_held)
        if self._gestures_shown != self.gestures:
            self._gestures_shown = self.gestures
            if self.gesture[1]:  # only now is it known which effect is seen
                self.renderer.trigger(now)
                self.light = self.renderer.render(now, self.decision.overlay, strobes=not is_held)
        return self.light

    def configure(self, config: Config) -> None:
        """Take on a config, once `recalibrate` has accepted it."""
        self.config = config
        self.arbiter.configure(config)
        self.merger.configure(config)
        self._waiting = [(self.merger.values, None)] if self._waiting else []
        if self.standalone.was_taken_away:  # it goes out, though the failsafe would hold it
            self.renderer.show(DARK.levels, self._clock.now)

    def recalibrate(self, config: Config, tuning: Tuning) -> None:
        """Mix for a new calibration. The old mix stays until the best rendering is worked out.

        If this raises `ConfigError`, nothing has changed.
        """
        config = self._with_ready_mix(config, tuning)
        calibration = tuning.calibrations[self.number - 1]
        limits = Limits(config, calibration.most_a)
        self.renderer.configure(config, calibration.full_a, limits, self._clock.now)
        self._mix = config.colour.mix
        self.arbiter.refresh()  # a saved white or colour may now need other levels

    def clear(self) -> None:
        """Go to the home values, until whoever has the light next changes it."""
        for listener in self.on_clear:
            listener()
        self.crash_hold.end()
        self.merger.clear()

    def set_own_look(self, look: OwnLook) -> None:
        """With no console it shows now, in place of the faders or a preset. Else it waits."""
        self.standalone.unsaved = look
        self.arbiter.refresh()
        if not self.merger.has_signal:
            self.manual.release()
            self.preset.show(0)
            self.crash_hold.end()
            self.failsafe.end_hold()
            self.standalone.skip_fade()
            if self.standalone.was_taken_away:
                self.renderer.show(DARK.levels, self._clock.now)

    def note_gesture(self, fade_s: float, *, is_cue: bool = False) -> None:
        """Let what a person has just changed take so long. A cue starts the effect again."""
        self.gestures, self.gesture = self.gestures + 1, (fade_s, is_cue)
        self.arbiter.refresh()

    def look_to_save(self) -> SavedLook:
        """The light as it is, without identify, the strobe or heat."""
        if levels := self.manual.levels:
            return self.manual.look or self.renderer.palette.levels_to_save(levels)
        return self.preset.look or self.standalone.look or self.renderer.to_save()

    def look_to_store(self, number: int) -> SavedLook:
        """The light as a preset. One that is shown stays as it is, or it would be dimmed twice."""
        shown = 0 if self.manual.levels else self.preset.number or self.renderer.preset
        return (number == shown and self.config.presets.get(number)) or self.look_to_save()

    def snapshot(self) -> HeadState:
        return HeadState(
            self.config.dmx.personality,
            self.merger.values,
            list(self.merger.offers.values()),
            self.arbiter.remember(),
            demand_to_json(self._demand),
            self.decision.overlay is not None,
            self.renderer.snapshot(self._clock.now, self._clock.origin_s),
        )

    def restore(self, state: HeadState) -> bool:
        """Carry on from a snapshot. Returns False if its values are of another personality."""
        personality = self.merger.personality
        fits = (state.personality, len(state.values)) == (personality.name, len(personality.home))
        self.arbiter.recall(state.layers)
        self.renderer.restore(state.light, self._clock.now, self._clock.origin_s, keeps_look=fits)
        self._demand = demand_from(*state.demand) if fits else Action.HOLD
        if fits:
            self.merger.hold(tuple(state.values))
        self.arbiter.refresh()
        self._owner = None
        return fits

    def hold(self, levels: Sequence[float]) -> None:
        """Stay at levels that were found on the pins, until a layer wants something new."""
        self.renderer.hold(levels)
        self._demand = Action.HOLD
        self.arbiter.refresh()

    def _with_ready_mix(self, config: Config, tuning: Tuning) -> Config:
        is_wanted = config.colour.mix == "rendering"
        self._health.fault("colour.mix", _NO_NUMPY if is_wanted and tuning.cannot_render else None)
        if is_wanted and not tuning.renders:
            return replace(config, colour=replace(config.colour, mix=self._mix))
        return config

    def _take_values(self, values: Values, timing: FrameTiming | None) -> None:
        """Keep every frame of a burst: `auto` smoothing needs them to tell a fade from a bump."""
        waiting, is_auto = self._waiting, self.config.dmx.smoothing == "auto"
        if waiting and not (is_auto and timing and waiting[-1][1]):
            waiting.pop()
        waiting.append((values, timing))
        del waiting[:-_MOST_WAITING]

    def _follow_consoles(self, now: float) -> None:
        for values, timing in self._waiting:
            self.renderer.follow(values, now, timing)
        self._waiting.clear()

    def _decide(self, now: float) -> None:
        """Find who has the light, and give the renderer what they want if that is new."""
        if self.crash_hold.holding:
            self._waiting.clear()
        self.decision = self.arbiter.settle(now)
        if self._gestures_shown != self.gestures:
            self.renderer.fade_from_here(now, self.gesture[0])
        elif (
            self._owner not in (None, self.decision.owner) and self.decision.owner.rank in _AT_ONCE
        ):
            self.renderer.fade_from_here(now, 0)
        self._owner = self.decision.owner
        demand = self.decision.demand
        is_new, self._demand = demand != self._demand, demand
        if is_new and demand is Action.FOLLOW_CONSOLES and not self._waiting:
            self._waiting.append((self.merger.values, self.merger.timing))
        # With no signal, what waits is the last frame of a source that has just left, or a clear.
        self._follow_consoles(now)
        if is_new and isinstance(demand, Look):
            self.renderer.follow(demand.values, now)
            self.merger.forget()
        elif is_new and isinstance(demand, Scene):
            self.renderer.show(demand.levels, now, demand.fade_s, demand.effect)
            self.merger.forget()

    def _signal_changed(self) -> None:
        if self.merger.has_signal:
            self.failsafe.signal_found()
            if self.manual.yields:
                self.manual.release()
        else:
            self.failsafe.signal_lost()
        self._health.changed()

    def _nobody_came(self, fallback: Sequence[float] | None) -> None:
        if fallback is None:  # finish a fade that the crash cut short
            self._take_values(self.merger.values, None)
        else:
            self.renderer.hold(fallback)
            self.merger.forget()
