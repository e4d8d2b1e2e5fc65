"""What the forks' parent does once, for them all: imports, the parser and the commonest tables."""

import functools
import gc
import importlib
import os

gc.disable()
# For the imports alone: each fork is given an environment of its own.
os.environ |= {"SSL_CERT_FILE": os.devnull, "OPENBLAS_NUM_THREADS": "1"}
for name in (
    *("daemon.cli.dispatch", "daemon.cli.run", "daemon.cli.replay", "daemon.workshop.bench_test"),
    *("daemon.admin.install", "daemon.admin.doctor", "daemon.admin.remote"),
    *("daemon.admin.rig.commands", "daemon.panel.server", "daemon.panel.mdns"),
    *("daemon.control.child", "daemon.cli.inspect", "hal.backends.pwm"),
):
    importlib.import_module(f"lumend.{name}")


def _work_out_once():
    from lumend.config import load_config
    from lumend.daemon.cli import parser
    from lumend.hal import Calibration
    from lumend.hal.backends.sim import SimBackend

    parser.build_parser = functools.cache(parser.build_parser)
    parser.build_parser()
    for method in ("pwm", "hybrid"):
        backend = SimBackend(load_config(None, [f"output.method={method}"]))
        Calibration(backend.config, backend.timer)
        backend.readings()


_work_out_once()
assert len(os.listdir("/proc/self/task")) == 1, "a fork would lose the other threads"  # noqa: PTH208
gc.freeze()
gc.enable()
