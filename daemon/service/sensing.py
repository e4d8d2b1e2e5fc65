"""Joining the configured sensors to a node."""

from contextlib import ExitStack

from lumend.hal.sensors import light_gauge, temperature_gauge

from ..output.thermal import Heat
from ..priority.daylight import Daylight
from ..roles import Unattended


def attach_sensors(node: Unattended, cleanups: ExitStack) -> None:
    for gauge, control in (
        (temperature_gauge(node.backend), Heat),
        (light_gauge(node.backend), Daylight),
    ):
        if gauge:
            cleanups.callback(gauge.close)
            control(node, gauge)
