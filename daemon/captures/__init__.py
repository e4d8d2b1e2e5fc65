"""A recording's notes on its fixture: all that decides the light, apart from the packets.

`witness.py` writes them beside a live node, and `follower.py` acts on them in a replay. What a
management packet did is noted, not worked out again, so a replay needs no UID and no lock.
docs/recording.md lists the fields.
"""
