"""The one place where a whole node is put together, started, reloaded and stopped.

`lumend run`, `lumend replay` and the tests all use it, so what is tested is what runs.
"""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

from lumend.config import Config, ConfigError
from lumend.hal import Backend
from lumend.hal.sensors import SENSOR_KEYS

from ..clock import Clock
from ..inputs.receivers import Receivers
from ..jobs import Errand
from ..node import Node
from ..output.recalibration import Tuning, tuning_for
from ..priority.show import Show, check_show
from ..remote.control_channel import Control
from ..state.output_lock import HARDWARE_KEYS, Memory
from ..state.settings import Reading, Settings
from .sensing import attach_sensors

log = logging.getLogger(__name__)

RESTART_KEYS = (
    *HARDWARE_KEYS,
    *SENSOR_KEYS,
    *("sim.timer", "state_dir", "runtime_dir", "node.realtime_priority"),
)


def assemble(
    settings: Settings,
    backend: Backend,
    clock: Clock,
    *,
    check_show: bool = True,
    only_levels: bool = False,
) -> "Assembly":
    """Build a node with all its parts. This checks everything, and moves nothing until `start`.

    Without `check_show`, a `show.file` that cannot be opened is a fault and not a `ConfigError`.
    With `only_levels`, no packet can identify the fixture or change a setting.
    """
    node = Node(settings, backend, clock)
    receivers = Receivers.of(node, only_levels=only_levels)
    return Assembly(settings, node, receivers, Show(node, check=check_show))


class _Reload(NamedTuple):
    reading: Reading
    tuning: Tuning


class Assembly:
    def __init__(self, settings: Settings, node: Node, receivers: Receivers, show: Show) -> None:
        self.settings, self.node, self.receivers, self._show = settings, node, receivers, show
        self.control = Control(node)
        self.on_reloaded: Callable[[], None] = lambda: None
        """Called when a reload has ended, taken or not."""
        self._memory: Memory | None = None
        self._cleanups = ExitStack()
        self._reload: Errand[_Reload] = Errand(node, self._plan_reload, self._finish_reload)

    def start(self, memory: Memory | None = None) -> None:
        """Take the hardware, adopting the light that `memory` knows of. Then call `node.flush`."""
        node, self._memory = self.node, memory
        adopting = memory is not None and memory.has_look(node.config)
        self._cleanups.callback(node.backend.close)
        node.start_backend(adopt=adopting)
        if memory:
            if adopting:
                as_recorded = memory.recall(node).matches_pins
                log.info("adopted the running output%s", "" if as_recorded else ", as on the pins")
            memory.take_over(node.backend)
            memory.follow(node)
        attach_sensors(node, self._cleanups)
        self._show.begin()

    def reload(self) -> None:
        """Read the config and its files again. If any is bad, the old ones stay."""
        self._reload.request()

    def stop(self) -> None:
        """Black out every pin that was driven. Raises `HardwareError` if one of ours refuses."""
        memory = self._memory
        if memory:  # first, so that no later start can bring the look back
            memory.forget_look()
        try:
            self.node.black_out()
        finally:
            if memory:
                memory.darken_earlier(self.node.backend)
        if memory:
            memory.forget_hardware()

    def close(self) -> None:
        """Let go of the devices. The light stays as it is."""
        self._cleanups.close()

    def _plan_reload(self) -> Callable[[], _Reload]:
        before, timer, read = self.node.config, self.node.backend.timer, self.settings.reader()

        def prepare() -> _Reload:
            reading = read()
            config = reading.config
            _refuse_other_hardware(config, before)
            if config.show != before.show:
                check_show(config)
            return _Reload(reading, tuning_for(config, timer))

        return prepare

    def _finish_reload(self, reload: _Reload | ConfigError) -> None:
        node = self.node
        try:
            if isinstance(reload, ConfigError):
                raise reload
            reading, tuning = reload
            self.settings.reload(lambda config: node.configure(config, tuning), reading)
            node.fault("config", None)
            log.info("config reloaded")
        except ConfigError as error:
            node.fault("config", f"not reloaded, so the old one stays: {error}")
        self.on_reloaded()


def _refuse_other_hardware(config: Config, before: Config) -> None:
    for name in RESTART_KEYS:
        if config.get(name) != before.get(name):
            raise config.mistake(name, "changing this takes a restart.")
    if config.board != before.board:
        raise config.mistake("output.board", "changing its description takes a restart.")
