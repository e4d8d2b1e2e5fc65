"""An RDM responder (ANSI E1.20 and E1.37-1) for the node."""

from .responder import Responder

__all__ = ["Responder"]
