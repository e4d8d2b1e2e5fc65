"""`lumend run`."""

import gzip
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from lumend.hal import HardwareError

from ..captures.recorder import Recorder
from ..captures.trace_writer import attach_trace
from ..errors import EXIT_HANDED_OVER, Failure
from ..service.background_writer import BackgroundWriter
from ..service.control import attach_control
from ..service.daemon import Daemon, black_out_recorded
from ..service.systemd import await_devices
from ..service.udp import ListenError
from ..state.output_lock import recorded_hardware
from ..state.paths import runtime_dir
from ..state.settings import Settings
from ..system import signals
from .files import config_path, trace_file
from .logs import log_to


def run(arguments: Namespace) -> int:
    config, daemon = None, None
    try:
        settings = Settings(config_path(arguments), arguments.set)
        config = settings.config
        if not await_devices(config):
            return 0
        with running(settings, arguments, saved_state=True) as daemon:
            pass
    except Exception:
        # A start that fails leaves the light for the next one, but a stop means dark regardless.
        if signals.is_stop_waiting() or (daemon and daemon.stop_was_asked):
            with suppress(HardwareError):
                if recorded_hardware(folder := runtime_dir(config)):
                    black_out_recorded(folder)
        raise
    return EXIT_HANDED_OVER if daemon.handed_over else 0


@contextmanager
def running(
    settings: Settings, arguments: Namespace, *, saved_state: bool = False
) -> Iterator[Daemon]:
    """The daemon, for last adjustments. It runs when the block ends."""
    with ExitStack() as stack:
        logs = BackgroundWriter(sys.stderr.fileno())
        stack.callback(logs.close)
        log_to(logs.write)
        if saved_state:
            settings.open_store()
        daemon = stack.enter_context(Daemon(settings))
        recorder = Recorder(daemon)
        attach_control(daemon, recorder.add)
        # Registered after the control socket, so that it runs before that closes its clients.
        daemon.on_started.append(lambda: daemon.cleanups.callback(recorder.flush))
        if arguments.trace:
            file = stack.enter_context(trace_file(arguments.trace))
            # Each batch is a gzip stream of its own, so a crash leaves a file that opens.
            is_gzipped = arguments.trace.endswith(".gz")
            trace = BackgroundWriter(file.fileno(), gzip.compress if is_gzipped else bytes)
            stack.callback(trace.close)
            attach_trace(daemon.node, trace.write)
            daemon.node.output.on_write.append(lambda: _watch_trace(daemon, trace))
        if sys.stdout.isatty() and arguments.trace != "-":
            from .live_view import attach_display

            stack.callback(attach_display(daemon.node))
            # In a terminal, SIGHUP may also mean that the terminal has gone.
            daemon.on_started.append(
                lambda: daemon.loop.on_signals(signals.RELOADS, lambda: _hung_up(daemon))
            )
        yield daemon
        try:
            daemon.run()
        except ListenError as error:
            raise Failure(str(error)) from None


def _hung_up(daemon: Daemon) -> None:
    if sys.stdout.isatty():
        daemon.reload()
    else:
        daemon.loop.stop()


def _watch_trace(daemon: Daemon, trace: BackgroundWriter) -> None:
    if trace.lost:
        daemon.node.health.dropped["trace", "not written"] = trace.lost
        why = trace.problem
        daemon.node.health.fault("trace", why and f"lines are being lost: {why}")
