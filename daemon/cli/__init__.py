"""The `lumend` command. Each sub-command's module is imported only when it is run."""

import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from lumend.config import ConfigError
from lumend.hal import HardwareError

from .common import Failure
from .logs import log_to
from .parser import build_parser

EXIT_FAILURE, EXIT_USAGE = 1, 2


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    log_to(lambda line: print(line, end="", file=sys.stderr))
    logging.getLogger("lumend").setLevel(logging.INFO)
    module, _, function = arguments.handler.partition(":")
    # A stop or reload during start-up waits for the loop, which may have a light to adopt.
    held = (signal.SIGTERM, signal.SIGHUP) if arguments.hold_signals else ()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, held)
    try:
        handler = getattr(importlib.import_module(f"..{module}", __name__), function)
        return int(handler(arguments) or 0)
    except (ConfigError, HardwareError, Failure) as error:
        print(f"lumend: {error}", file=sys.stderr)
        return EXIT_USAGE if isinstance(error, ConfigError) else EXIT_FAILURE
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"lumend: {where}{error.strerror or error}", file=sys.stderr)
        return EXIT_FAILURE
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
