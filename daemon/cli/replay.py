"""`lumend replay`."""

import itertools
import signal
import sys
from argparse import Namespace
from contextlib import ExitStack, closing

from lumend.config.loader import override_layer
from lumend.hal import open_backend

from .. import replay as playback
from ..assembly import assemble
from ..clock import Clock
from ..commands.common import output_file
from ..live.loop import Loop
from ..state.settings import Settings
from ..trace import attach_trace


def replay(arguments: Namespace) -> None:
    # A fixture's own config file must be safe to replay with, so only --set reaches hardware.
    simulated = [] if "output.backend" in override_layer(arguments.set) else ["output.backend=sim"]
    settings = Settings(arguments.config, [*simulated, *arguments.set])
    events = playback.events_of(arguments.capture)
    first = list(itertools.islice(events, 1))  # an unreadable file is refused before any output

    with ExitStack() as stack:
        # The backend keeps real time even when the node's is virtual.
        loop = stack.enter_context(closing(Loop()))
        backend = open_backend(settings.config, loop)
        whole = stack.enter_context(closing(assemble(settings, backend, Clock(), check_show=False)))
        node = whole.node
        if arguments.trace:
            file = stack.enter_context(
                output_file(arguments.trace, [arguments.capture, arguments.config])
            )
            each_line = arguments.trace == "-" or arguments.realtime
            attach_trace(
                node, (lambda line: (file.write(line), file.flush())) if each_line else file.write
            )
        if arguments.realtime and sys.stdout.isatty() and arguments.trace != "-":
            from .display import attach_display

            stack.callback(attach_display(node))
        whole.start()

        def wait(t: float) -> None:
            loop.run(lambda: None, until=started + t if arguments.realtime else loop.now + 1e-9)

        loop.run(lambda: None, until=1e-9)
        started, paced = loop.now, arguments.realtime or backend.outlives_process
        stack.callback(
            signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
        )
        try:
            events = itertools.chain(first, events)
            playback.replay(node, events, wait if paced else None, whole.receivers)
        except BaseException:
            backend.blackout()
            raise
