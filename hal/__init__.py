"""Boards, calibration and backends. This layer is asked for light, and knows nothing of DMX."""

from .backends import Backend, backend_class, nominal_timer, open_backend
from .drive import Drive, Timer
from .errors import HardwareError
from .light import Calibration

__all__ = [
    "Backend",
    "Calibration",
    "Drive",
    "HardwareError",
    "Timer",
    "backend_class",
    "nominal_timer",
    "open_backend",
]
