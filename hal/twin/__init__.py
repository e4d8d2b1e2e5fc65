"""Twins: what current a driver gives for a duty and an I_ADJ voltage. All of it is prediction."""

from lumend.config.board import Board, String

from .buck import Buck
from .lm3409 import Lm3409
from .regulated import Regulated
from .switch import Switch

__all__ = ["Buck", "twin_of"]

_MODELS: dict[str, type[Buck]] = {"lm3409": Lm3409, "regulated": Regulated, "switch": Switch}


def twin_of(board: Board, string: String, wiring: str, period_s: float) -> Buck:
    return _MODELS[board.driver.model](board, string, wiring, period_s)
