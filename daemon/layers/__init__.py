"""The arbiter's layers that every node has. The show and daylight control are in `local/`."""

from .adopted import Adopted
from .consoles import Consoles
from .covers import Faders, Identify
from .failsafe import Failsafe, PowerOn
from .saved import Recalled, Standalone

__all__ = [
    "Adopted",
    "Consoles",
    "Faders",
    "Failsafe",
    "Identify",
    "PowerOn",
    "Recalled",
    "Standalone",
]
