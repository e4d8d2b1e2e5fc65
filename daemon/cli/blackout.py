"""`lumend blackout`."""

import time
from argparse import Namespace
from pathlib import Path

from lumend.config import Config, ConfigError
from lumend.hal import backend_class

from ..service.daemon import black_out, black_out_recorded
from ..state.output_lock import is_held, recorded_hardware
from ..state.paths import runtime_dir
from .files import config_of


def blackout(arguments: Namespace) -> None:
    config: Config | None
    try:
        config, mistake = config_of(arguments), None
    except ConfigError as error:  # a bad config is one of the reasons why systemd gives up
        config, mistake = None, error
    folder = runtime_dir(config)
    if arguments.unless_back_in is not None and _daemon_is_back(folder, arguments.unless_back_in):
        print("lumend is running again; the light is left alone")
        return
    if recorded_hardware(folder):
        black_out_recorded(folder)
    elif config is None:
        raise mistake or AssertionError
    elif backend_class(config).outlives_process:
        black_out(config)
    else:
        return print("the simulator has no light to put out")
    print("the light is out")


def _daemon_is_back(folder: Path, patience_s: float) -> bool:
    """Watch until the output has been held, or left, for `patience_s` without a break."""
    held, since = is_held(folder), time.monotonic()
    while time.monotonic() - since < patience_s:
        time.sleep(0.02)
        if is_held(folder) != held:
            held, since = not held, time.monotonic()
    return held
