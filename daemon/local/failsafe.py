"""The failsafe's first path. It is a layer of every node, so its home is `layers/failsafe.py`."""

from ..layers.failsafe import Failsafe, log

__all__ = ["Failsafe", "log"]
