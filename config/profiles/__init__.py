"""Reading makers' profiles, so that lumend can answer to another fixture's DMX chart.

`ofl.py`, `gdtf.py` and `qlcplus.py` each describe a file's modes in the terms of `described.py`.
`meanings.py` reads one channel as a person would, and `modes.py` makes a personality of a whole
mode. `charts.py` packs that for a config key, and `fit.py` says what it will do on one fixture.
"""
