"""`lumend replay`."""

import gzip
import itertools
import logging
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO, cast

from lumend.config import ConfigError
from lumend.config.loader import file_layer, override_layer
from lumend.hal import open_backend
from lumend.protocols.captures import Record

from ..captures.playback import Playback, opening_of
from ..captures.trace_writer import attach_trace
from ..captures.traces.compare import TOLERANCE, Difference, difference_of
from ..captures.traces.plot import check_plot
from ..captures.traces.rows import Row, read_trace
from ..captures.traces.trace import Trace
from ..errors import Failure
from ..inputs.capture_files import records_of
from ..service.loop import Loop
from .files import trace_file
from .progress import progress_of

log = logging.getLogger(__name__)


def replay(arguments: Namespace) -> None:
    if arguments.tolerance is not None and not arguments.expect:
        raise ConfigError("--tolerance is for --expect, which is missing")
    if arguments.plot:
        check_plot(arguments.plot)
    if arguments.expect and arguments.trace and _is_same(arguments.expect, Path(arguments.trace)):
        raise ConfigError(f"{arguments.trace}: this is also an input; choose another file to write")
    file, given = file_layer(arguments.config), override_layer(arguments.set)
    expected = _rows_of(arguments.expect) if arguments.expect else None
    displays = arguments.realtime and sys.stdout.isatty() and arguments.trace != "-"
    prints = displays or (arguments.trace == "-" and sys.stdout.isatty())

    with ExitStack() as stack:
        progress = stack.enter_context(progress_of(arguments.capture.name, wanted=not prints))
        opening, records = opening_of(records_of(arguments.capture, progress))
        # The backend keeps real time even when the node's is virtual.
        loop = stack.enter_context(closing(Loop()))
        playback = Playback(
            opening, file, given, obey=arguments.obey, open_backend=lambda c: open_backend(c, loop)
        )
        node = stack.enter_context(closing(playback)).node
        if arguments.trace:
            out = stack.enter_context(trace_file(arguments.trace))
            if arguments.trace.endswith(".gz"):
                out = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 6, out, mtime=0)))
            each_line = arguments.trace == "-" or arguments.realtime
            attach_trace(node, lambda line: (out.write(line.encode()), each_line and out.flush()))
        if displays:
            from .live_view import attach_display

            stack.callback(attach_display(node))
        playback.start()

        def wait(t: float) -> None:
            loop.run(lambda: None, until=started + t if arguments.realtime else loop.now + 1e-9)

        loop.run(lambda: None, until=1e-9)
        started = loop.now
        playback.player.wait = (
            wait if arguments.realtime or node.output.backend.outlives_process else None
        )
        stack.callback(
            signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
        )
        try:
            difference = _play(playback, records, expected, arguments)
        except BaseException:
            node.output.backend.blackout()
            raise
    if expected and playback.why_empty:
        raise Failure(playback.why_empty)
    if playback.warning:
        log.warning("%s", playback.warning)
    if difference:
        raise Failure(f"this is not what {arguments.expect} has. {difference}")
    if expected:
        log.info("the light is as in %s", arguments.expect)


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _rows_of(path: Path) -> Iterator[Row]:
    """Stream a trace's rows. A file that is no trace is refused now, before anything plays."""
    rows = (line for line in read_trace(path) if isinstance(line, Row))
    return itertools.chain([next(rows)], rows)


def _play(
    playback: Playback,
    records: Iterator[Record],
    expected: Iterator[Row] | None,
    arguments: Namespace,
) -> Difference | None:
    """Play, and compare with the expected trace. The rows are kept in memory only for a plot."""
    tolerance = TOLERANCE if arguments.tolerance is None else arguments.tolerance
    if arguments.plot:
        trace, other = playback.trace(records), Trace(expected) if expected else None
        difference = trace.differs_from(other, tolerance) if other else None
        trace.plot(arguments.plot, other if difference else None)
        return difference
    if expected:
        names = playback.node.config.string_titles
        return difference_of(playback.rows(records), expected, names, tolerance)
    for _ in playback.steps(records):
        pass
    return None
