"""The first path of `commands/grammar.py`."""

from ..commands.grammar import Commands, seconds

__all__ = ["Commands", "seconds"]
