"""From wanted light to duty and I_ADJ."""

from .calibration import Calibration
from .emitter import Emitter

__all__ = ["Calibration", "Emitter"]
