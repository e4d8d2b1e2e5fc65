"""`lumend run`, with the time of each stage of the frame path printed as JSON when it stops."""

import json
import statistics
import sys
from collections.abc import Callable
from itertools import pairwise
from time import perf_counter
from typing import Any

from lumend.daemon.cli import main
from lumend.daemon.fixture.renderer import Renderer
from lumend.daemon.inputs.receiver import Receiver
from lumend.daemon.inputs.universe import Universe
from lumend.daemon.service.linux_udp import LinuxUdpSocket
from lumend.hal import Calibration
from lumend.hal.backends.pwm import PwmBackend

# Each stage lasts from the start of its method to the start of the next one's.
STAGES = {
    "Receive": (LinuxUdpSocket, "_receive"),
    "Decode and order": (Receiver, "datagram"),
    "Merge, and look for more": (Universe, "take_frame"),
    "Smooth": (Renderer, "follow"),
    "Render": (Renderer, "render"),
    "Calibrate": (Calibration, "drive"),
    "Write the duties and the DAC": (PwmBackend, "write"),
}
marks: list[tuple[str, float]] = []


def _marked(name: str, method: Callable[..., Any], last: bool) -> Callable[..., Any]:
    def marked(*arguments: Any, **options: Any) -> Any:
        marks.append((name, perf_counter()))
        result = method(*arguments, **options)
        if last:
            marks.append(("", perf_counter()))
        return result

    return marked


if __name__ == "__main__":
    for name, (owner, method) in STAGES.items():
        setattr(owner, method, _marked(name, getattr(owner, method), owner is PwmBackend))
    main(sys.argv[1:])
    spans = [(name, end - start) for (name, start), (_, end) in pairwise(marks)]
    print(json.dumps({s: 1e6 * statistics.median(t for n, t in spans if n == s) for s in STAGES}))
