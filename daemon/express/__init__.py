"""A fast path that writes a snap change to the PWM before the merger has run.

After a frame's sleep the processor's caches are cold, and the frame path takes several times as
long as it does back to back. So, before the loop sleeps, the express asks the node one question:
is one console's look passing through unaltered (`Node.unaltered_source`)? If so, the duties of a
packet like that console's last (`forecast.py`) are looked up (`tables.py`) and written as soon as
it is read (`wait.py`).

The answer is no for any layer, parameter or input that has not said otherwise, so a new feature
need not know of the express. The packet then takes the frame path like any other, which finds the
duties already written: the express decides nothing, and only makes the same writes sooner.
"""

from .wait import Express

__all__ = ["Express"]
