"""Writing a bump before the books are kept.

After a frame's sleep the processor's caches are cold, and the frame path takes several times as
long as it does back to back. Most of that goes on finding that nothing but the levels has changed.
So, before the loop sleeps, the receiver, the merger and the fixture are each asked what they
*would* do with a packet like the last (`forecast.py`). If all would pass it straight on, then such
a packet's duties are looked up (`tables.py`) and written as soon as it is read (`wait.py`).

The packet then takes the frame path like any other, and that finds the duties already written.
The express keeps no state of the light and decides nothing: it only makes the same writes sooner.
"""

from .wait import Express

__all__ = ["Express"]
