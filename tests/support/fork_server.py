"""What the forks' parent does once, for them all: imports, and the commonest calibrations.

It must not import numpy, which starts threads that would take the daemon's signals.
"""

import gc
import importlib
import sys

from lumend.config import load_config
from lumend.daemon.cli.parser import build_parser
from lumend.hal import Calibration, Timer

for name in (
    *("daemon.cli.dispatch", "daemon.cli.run", "daemon.cli.replay", "daemon.workshop.bench_test"),
    *("daemon.admin.install", "daemon.admin.doctor", "daemon.admin.remote"),
    *("daemon.admin.rig.commands", "hal.backends.pwm", "hal.twin.glow"),
):
    importlib.import_module(f"lumend.{name}")
build_parser()
for method in ("pwm", "hybrid"):
    config = load_config(None, [f"output.method={method}"])
    Calibration(config, Timer.nominal(config))
assert "numpy" not in sys.modules
gc.freeze()
