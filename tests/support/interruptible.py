"""lumend, which gets a Ctrl-C when a file appears. Windows can send one only within a console."""

import os
import signal
import sys
import threading
import time
from pathlib import Path

from lumend.daemon.cli import main


def watch(path):
    while not path.exists():
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT)


if name := os.environ.get("INTERRUPT_FILE"):
    threading.Thread(target=watch, args=(Path(name),), daemon=True).start()
sys.exit(main())
