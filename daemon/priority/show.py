"""The layer for a recording that loops while no source sends. The worker reads it ahead."""

import logging
import math
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from lumend.config import Config, ConfigError

from ..clock import Wakeup
from ..inputs.capture_files import records_of
from ..jobs import Errand, outcome_of
from ..roles import Unattended
from .arbiter import Layer, Parameters, Rank, Want, Wish
from .show_reader import Reel, Stretch

log = logging.getLogger(__name__)

RETRY_S = 1.0
_READ_AHEAD_S = 1.0
_BETWEEN_READS_S = 0.001
_READ_BY = (
    *("dmx.address", "merge.mode", "osc.port", "sacn.priority_wait_s"),
    *(f"{name}.{key}" for name in ("artnet", "sacn") for key in ("enabled", "universe", "port")),
)
"""The keys that decide which looks a file holds."""


def check_show(config: Config) -> None:
    """Raise `ConfigError` if `show.file` is missing, or is no kind of recording."""
    if config.show.file:
        try:
            next(records_of(Path(config.show.file)), None)
        except ConfigError as error:
            raise config.mistake("show.file", str(error)) from None


class _Step(NamedTuple):
    when: float
    pass_began: float
    what: Parameters | ConfigError | None
    """A look; or why the show cannot go on; or nothing but the start of a pass."""


class _Read(NamedTuple):
    reel: Reel
    stamp: object
    stretch: Stretch | ConfigError | None
    """None if the file is the very one that failed."""


class Show(Layer):
    rank = Rank.SHOW
    state = "show"

    def __init__(self, node: Unattended, *, check: bool = True) -> None:
        """With `check`, a file that cannot be opened is an error; else it is waited for."""
        if check:
            check_show(node.config)
        self._node = node
        self._want: Want | None = None
        self._steps: deque[_Step] = deque()
        self._reel: Reel | None = None
        self._reel_began = self._pass_began = self._read_after = 0.0
        self._stamp: object = None  # of the file that `_reel` reads; None until it has been opened
        self._failed_stamp: object = None
        self._announced = False
        self._skip_to = -math.inf  # looks before this time are passed over
        self._resume: tuple[float, Want] = 0.0, Wish.HOLD
        self._due = Wakeup(node.clock, self._advance)
        self._errand: Errand[_Read] = Errand(node, self._plan, self._have_read)
        node.arbiter.place(self)
        node.failsafe.on_unattended.append(self.begin)
        node.on_config.append(self._configured)

    def begin(self) -> None:
        """Play from the start, or from where a crash stopped it, unless a source has the light."""
        resume, self._resume = self._resume, (0.0, Wish.HOLD)
        self._node.fault("show", None)
        self._failed_stamp, self._announced = None, False
        self._restart(*resume)

    def wants(self, now: float) -> Want | None:
        """The arbiter asks only if no stand-alone look lies over it, so only then does it count."""
        if isinstance(self._playing, Parameters):
            self._node.failsafe.arm()
        return self._playing

    def remember(self, origin_s: float) -> Any:
        config, want = self._node.config, self._playing
        values = want.values if isinstance(want, Parameters) else None
        return want and [config.show.file, config.dmx.personality, self._position_s, values]

    def recall(self, memo: Any, origin_s: float) -> None:
        file, personality, position_s, values = memo
        if file == self._node.config.show.file:
            now = self._node.config.personality
            fits = values and (personality, len(values)) == (now.name, len(now.parameters))
            self._resume = position_s, Parameters(tuple(values)) if fits else Wish.HOLD

    @property
    def _playing(self) -> Want | None:
        return self._want if self._node.failsafe.unattended else None

    @property
    def _position_s(self) -> float:
        return max(self._node.clock.now - self._pass_began, 0) if self._want else 0.0

    def _configured(self, before: Config) -> None:
        config = self._node.config
        if config.show != before.show:
            self.begin()
        elif config.personality != before.personality or any(
            config.get(name) != before.get(name) for name in _READ_BY
        ):
            self._failed_stamp = None
            self._restart(self._position_s, self._want and Wish.HOLD)

    def _restart(self, position_s: float, meanwhile: Want | None) -> None:
        node, now = self._node, self._node.clock.now
        self._steps.clear()
        self._reel = self._want = None
        if node.config.show.file and node.failsafe.unattended:
            self._want, self._pass_began, self._read_after = meanwhile, now - position_s, now
            self._skip_to = now if position_s else -math.inf
            self._load(now - position_s)
            self._due.by(now)
        node.refresh()

    def _load(self, begins: float) -> None:
        config = self._node.config
        self._reel, self._reel_began = Reel(Path(str(config.show.file)), config), begins
        self._stamp = None

    def _advance(self) -> None:
        node, now, steps = self._node, self._node.clock.now, self._steps
        if not node.failsafe.unattended:
            self._reel = None
            return steps.clear()
        # Catching up shows nothing until it has passed the place that it is making for.
        caught_up = steps and (steps[-1].when > self._skip_to or self._reel is None)
        while caught_up and steps and steps[0].when <= now:
            self._take(steps.popleft())
        while not caught_up and len(steps) > 1:
            steps.popleft()
        if caught_up:
            self._skip_to = -math.inf
            self._due.by(steps[0].when if steps else math.inf)
        if self._reel:
            read_at = max(self._read_after, steps[-1].when - _READ_AHEAD_S if steps else now)
            if read_at <= now:
                self._errand.request()
            else:
                self._due.by(read_at)

    def _take(self, step: _Step) -> None:
        node, self._pass_began = self._node, step.pass_began
        if isinstance(step.what, ConfigError):
            node.fault("show", str(step.what))
            self._want = None
            self._try_again()
        elif step.what:
            if not self._announced:
                self._announced = True
                log.info("no signal: the show has the light")
            node.fault("show", None)
            self._want = step.what
        node.refresh()

    def _try_again(self) -> None:
        self._read_after = self._node.clock.now + RETRY_S
        self._load(self._read_after)

    def _plan(self) -> Callable[[], _Read] | None:
        reel, stamp, failed_stamp = self._reel, self._stamp, self._failed_stamp
        path = Path(str(self._node.config.show.file))
        if reel is None or self._node.clock.now < self._read_after:
            return None

        def read() -> _Read:
            found = stamp or _stamp_of(path)
            if found == failed_stamp:
                return _Read(reel, found, None)
            return _Read(reel, found, outcome_of(reel.read_on))

        return read

    def _have_read(self, read: _Read | ConfigError) -> None:
        now, steps, began = self._node.clock.now, self._steps, self._reel_began
        self._due.by(now)
        if isinstance(read, ConfigError) or read.reel is not self._reel:
            return
        self._stamp, self._read_after = read.stamp, now + _BETWEEN_READS_S
        if read.stretch is None:
            self._try_again()
        elif isinstance(read.stretch, ConfigError):
            # A file that could not be read is tried again; one that is damaged, once it changes.
            unreadable = isinstance(read.stretch.__context__, OSError)
            self._reel, self._failed_stamp = None, None if unreadable else read.stamp
            steps.append(_Step(max(began, steps[-1].when if steps else now), began, read.stretch))
        else:
            cues, length_s = read.stretch
            steps.extend(_Step(began + cue.at_s, began, Parameters(cue.values)) for cue in cues)
            if length_s is not None:
                ends = max(began + length_s, now)
                steps.append(_Step(ends, ends, None))
                self._load(ends)


def _stamp_of(path: Path) -> object:
    """Something that changes when the file does."""
    try:
        found = path.stat()
    except OSError as error:
        return error.errno
    return found.st_ino, found.st_size, found.st_mtime_ns
