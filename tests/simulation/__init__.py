"""A seeded simulation of the whole fixture, on a virtual clock.

`hardware.py` is what outlives the daemon, `world.py` runs daemons on it among the consoles of
`desks.py`, `events.py` is what can happen, and `rules.py` is what must hold after every step.
`episode.py` runs it, and `planted_faults.py` shows that it can fail.
"""
