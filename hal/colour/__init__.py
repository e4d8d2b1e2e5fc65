"""Spectra, and what heat does to them."""

RATED_C = 25.0
"""The junction's temperature at which a string has its `xy` and `flux_lm`."""
JUNCTION_LAG_S = 2.0
"""How slowly a junction follows its power, with the board beneath it. Assumed."""
