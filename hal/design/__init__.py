"""The design procedures of TI's documents, as calculators. All values are in base SI units."""

from . import lm3409, lm3414, tps92641
from .sheet import Chip, Sheet

__all__ = ["CHIPS", "Chip", "Sheet"]

CHIPS = {"lm3409": lm3409.CHIP, "tps92641": tps92641.CHIP, "lm3414": lm3414.CHIP}
