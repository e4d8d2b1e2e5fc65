"""An RDM responder (ANSI E1.20 and E1.37-1). Each module adds its parameters to the table."""

from . import device, dimmer, network, patch, presets
from .responder import Responder

__all__ = ["Responder", "device", "dimmer", "network", "patch", "presets"]
