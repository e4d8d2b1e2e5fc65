"""The ways to make PWM and I_ADJ, behind one interface."""

from lumend.config import Config

from .base import Backend, Reactor

__all__ = ["Backend", "Reactor", "open_backend"]


def open_backend(config: Config, reactor: Reactor) -> Backend:
    """The backend that the config names. Nothing moves until its `start`."""
    if config.output.backend == "pwm":
        from .pwm import PwmBackend

        return PwmBackend(config)
    if config.output.backend == "c2000":
        from .c2000 import C2000Backend

        return C2000Backend(config, reactor)
    from .sim import SimBackend

    return SimBackend(config)
