"""The running daemon: its parts, and the order in which they start and stop."""

import contextlib
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable
from types import TracebackType

from lumend.config import Config, ConfigError
from lumend.hal import open_backend
from lumend.hal.sensors import SENSOR_KEYS

from ..express import Express
from ..identity import VERSION
from ..local.sensing import attach_sensors
from ..local.show import Show, check_show
from ..node import Node
from ..state.folders import runtime_dir
from ..state.memory import HARDWARE_KEYS, Memory
from ..state.settings import Settings
from .loop import Loop
from .network import Network
from .notify import feed_watchdog, notify
from .serial_port import SerialPort

log = logging.getLogger(__name__)

HOURS_SAVED_EVERY_S = 3600
RESTART_GRACE_S = 10.0
"""After a restart, a console that is still there gets this long to be heard again."""
RESTART_KEYS = (
    *HARDWARE_KEYS,
    *SENSOR_KEYS,
    *("sim.timer", "state_dir", "runtime_dir", "node.realtime_priority"),
)


class Daemon:
    """A context manager. Making one checks everything; only `run` touches the light."""

    def __init__(self, settings: Settings) -> None:
        self.cleanups = contextlib.ExitStack()
        self.loop = Loop()
        self.cleanups.callback(self.loop.close)
        try:
            self.backend = open_backend(settings.config, self.loop)
            self.node = Node(settings, self.backend, self.loop)
            self._show = Show(self.node)
            self.network = Network(self.node, self.loop)
        except BaseException:
            self.cleanups.close()
            raise
        self.cleanups.callback(self.network.close)
        self.serial = SerialPort(self.node, self.loop)
        self.cleanups.callback(self.serial.close)
        self.on_started: list[Callable[[], None]] = []
        """Called once the light is running. None of these may hold it up."""
        self._memory: Memory | None = None
        self._counted_s = 0

    def __enter__(self) -> "Daemon":
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.cleanups.close()

    def run(self) -> None:
        """Until told to stop, which blacks out. An exception leaves the light for a successor."""
        loop, node = self.loop, self.node
        loop.on_signal(signal.SIGTERM, loop.stop)
        loop.on_signal(signal.SIGINT, loop.stop)
        loop.on_signal(signal.SIGHUP, self.reload)
        if store := node.settings.store:
            self.cleanups.callback(store.close)
            loop.call_later(HOURS_SAVED_EVERY_S, self._count_hours)

        if self.backend.outlives_process:
            self._memory = Memory(runtime_dir(node.config))
            self.cleanups.callback(self._memory.close)
        self.network.update()
        self._start_output()
        self.serial.open()
        attach_sensors(node, self.cleanups)
        self._show.begin()
        self._take_priority()
        self._announce()
        for callback in self.on_started:
            callback()
        notify("READY=1")
        feed_watchdog(loop)
        # What start-up made lives for good, so the collector need never look at it again.
        gc.collect()
        gc.freeze()

        loop.run(node.flush, wait=Express(node, self.network.receivers, loop.poll).wait)

        notify("STOPPING=1")
        node.black_out()
        if self._memory:
            self._memory.forget()
        if loop.now >= 60:
            self._count_hours()
        log.info("stopped; the light is out")

    def reload(self) -> None:
        notify("RELOADING=1")
        try:
            self.node.settings.reload(self._reconfigure)
            self.node.fault("config", None)
            log.info("config reloaded")
        except ConfigError as error:
            self.node.fault("config", f"not reloaded, so the old one stays: {error}")
        notify("READY=1")

    def _reconfigure(self, config: Config) -> None:
        before = self.node.config
        for name in RESTART_KEYS:
            if config.get(name) != before.get(name):
                raise config.mistake(name, "changing this takes a restart.")
        if config.board != before.board:
            raise config.mistake("output.board", "changing its description takes a restart.")
        check_show(config)
        self.node.configure(config)

    def _take_priority(self) -> None:
        # How long a thread that reads a sensor or writes a log may keep a frame waiting.
        sys.setswitchinterval(0.0002)
        if priority := self.node.config.node.realtime_priority:
            try:
                policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
                os.sched_setscheduler(0, policy, os.sched_param(priority))
            except OSError as error:
                log.warning("node.realtime_priority: %s; raise LimitRTPRIO", error.strerror)

    def _start_output(self) -> None:
        node, memory = self.node, self._memory
        recalled, exact = memory.recall(node) if memory else (False, False)
        self.cleanups.callback(self.backend.close)
        adopted = node.start_backend(adopt=recalled)
        if adopted:
            log.info("adopted the running output")
        if adopted and exact:
            node.assume_output()
        if recalled:
            node.failsafe.signal_lost(RESTART_GRACE_S)
        if memory:
            node.on_output.append(lambda: self._remember(lambda: memory.record(node)))
            node.on_config.append(lambda before: self._describe(memory))
            self._describe(memory)
        node.flush()

    def _describe(self, memory: Memory) -> None:
        self._remember(lambda: memory.describe(self.node.config))

    def _remember(self, write: Callable[[], None]) -> None:
        try:
            write()
        except OSError as error:
            self.node.fault("runtime_dir", f"{error.strerror}; a crash would blink the light")

    def _announce(self) -> None:
        config = self.node.config
        inputs = [
            config.artnet.enabled and f"Art-Net universe {config.artnet.universe}",
            config.sacn.enabled and f"sACN universe {config.sacn.universe}",
            config.osc.port and f"OSC port {config.osc.port}",
            config.serial.device,
        ]
        if config.heat.sensor == "none":
            log.info("there is no thermal protection: heat.sensor is not set")
        log.info(
            "lumend %s: %s at address %d on %s; %s through %s, %s at %d Hz",
            VERSION,
            config.dmx.personality,
            config.dmx.address,
            ", ".join(name for name in inputs if name) or "no input",
            config.board.name,
            config.output.backend,
            config.output.method,
            config.output.frequency_hz,
        )

    def _count_hours(self) -> None:
        settings, now_s = self.node.settings, int(self.loop.now)
        settings.seconds_run += now_s - self._counted_s
        self._counted_s = now_s
        settings.save()
        self.loop.call_later(HOURS_SAVED_EVERY_S, self._count_hours)


def black_out(config: Config) -> None:
    """Take the hardware from whoever left it lit, and make it dark. Raises `HardwareError`."""
    loop = Loop()
    backend = open_backend(config, loop)
    with contextlib.closing(loop), contextlib.closing(backend):
        if not backend.outlives_process:
            return
        with contextlib.closing(Memory(runtime_dir(config))) as memory:
            backend.start()
            backend.blackout()
            memory.forget()
