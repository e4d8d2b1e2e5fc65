"""A progress bar for long work, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_FOR_S = 0.5


@contextmanager
def progress_of(title: str, *, wanted: bool = True) -> Iterator[Callable[[float], None] | None]:
    """Yield a function to call with the share that is done. Short work shows no bar."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, shows_at = bar.add_task(escape(title), total=1), time.monotonic() + _QUIET_FOR_S
    with ExitStack() as stack:

        def update(share: float) -> None:
            bar.update(task, completed=share)
            if not bar.live.is_started and time.monotonic() > shows_at:
                stack.enter_context(bar)

        yield update
