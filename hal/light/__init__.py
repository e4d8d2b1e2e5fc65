"""From wanted light to duty and I_ADJ."""

from .calibration import Calibration

__all__ = ["Calibration"]
