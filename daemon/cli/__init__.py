"""The `lumend` command. Each sub-command's module is imported only when it is run."""

import signal
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    # Before anything else is imported. After a crash the light is still on, and a stop that ended
    # this process now would leave it so. `run` takes the signals up when it can act on them.
    held = signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR2
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, held)
    try:
        try:
            from .dispatch import dispatch

            return dispatch(argv, lambda: signal.pthread_sigmask(signal.SIG_SETMASK, mask))
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    except KeyboardInterrupt:
        return 130
