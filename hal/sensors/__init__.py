"""The heat sink's temperature and the room's light. The simulated backend has twins of both."""

from ..backends import Backend
from ..backends.sim import SimBackend
from .gauge import SAMPLE_S, Background, Gauge

__all__ = ["SAMPLE_S", "SENSOR_KEYS", "Gauge", "light_gauge", "temperature_gauge"]

SENSOR_KEYS = (
    *("heat.sensor", "heat.channel", "heat.chip_select", "heat.reference_v"),
    *("daylight.sensor", "daylight.bus", "daylight.address"),
)
"""The config keys that a sensor is opened with."""


def temperature_gauge(backend: Backend) -> Gauge | None:
    """In degrees Celsius; None if no sensor is configured."""
    heat = backend.config.heat
    if heat.sensor == "none":
        return None
    from . import lmt84, simulated

    if isinstance(backend, SimBackend):
        return Gauge(simulated.HeatSink(backend))
    if heat.sensor == "c2000":
        return Gauge(lmt84.OnCoprocessor(backend))
    return Gauge(Background(lmt84.OnAdc(heat)))


def light_gauge(backend: Backend) -> Gauge | None:
    """In lux; None if no sensor is configured."""
    daylight = backend.config.daylight
    if daylight.sensor == "none":
        return None
    from . import opt3001, simulated

    if isinstance(backend, SimBackend):
        return Gauge(simulated.Room(backend))
    return Gauge(Background(opt3001.Opt3001(daylight.bus, daylight.address)))
