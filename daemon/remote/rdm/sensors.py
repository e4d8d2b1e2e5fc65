"""Sensors, as RDM shows them."""

from typing import NamedTuple

from lumend.protocols.rdm import NackReason, Pid

from ...node import Node
from .table import Nack, gets, pack, pick, sets

_ALL_SENSORS = 0xFF
# E1.20, tables.
_TEMPERATURE, _POWER, _ILLUMINANCE = 0x00, 0x05, 0x18
_CELSIUS, _WATTS, _LUX = 0x01, 0x0A, 0x1A
_TENTHS, _TENS = 0x01, 0x11


class Sensor(NamedTuple):
    label: str
    kind: int
    unit: int
    prefix: int
    span: tuple[int, int]
    normal: tuple[int, int]
    value: float | None


def sensors_of(node: Node) -> list[Sensor]:
    limits = node.output.limits
    span = 0, min(round(10 * limits.power_w([1.0] * len(node.config.strings))), 0x7FFF)
    watts = limits.power_w(node.output.levels) if node.output.levels else 0
    sensors = [Sensor("LED power (estimate)", _POWER, _WATTS, _TENTHS, span, span, 10 * watts)]
    heat, celsius, lux = node.config.heat, node.health.temperature_c, node.health.lux
    if heat.sensor != "none":
        span, normal = (-400, 1500), (-400, round(10 * heat.start_c))
        value = celsius and 10 * celsius
        sensors.append(Sensor("Heat sink", _TEMPERATURE, _CELSIUS, _TENTHS, span, normal, value))
    if node.config.daylight.sensor != "none":
        span = 0, 8387
        sensors.append(Sensor("Light", _ILLUMINANCE, _LUX, _TENS, span, span, lux and lux / 10))
    return sensors


def sensor_number(node: Node, part: str) -> int:
    """The number of the sensor that a failing part reads; 0 if it reads none."""
    kind = {"heat": _TEMPERATURE, "daylight": _ILLUMINANCE}.get(part)
    return next((n for n, sensor in enumerate(sensors_of(node)) if sensor.kind == kind), 0)


@gets(Pid.SENSOR_DEFINITION, "B")
def _definition(node: Node, number: int) -> bytes:
    s = pick(sensors_of(node), number, first=0)
    return pack("4B4hB", number, s.kind, s.unit, s.prefix, *s.span, *s.normal, 0, label=s.label)


@gets(Pid.SENSOR_VALUE, "B")
def _value(node: Node, number: int) -> bytes:
    sensor = pick(sensors_of(node), number, first=0)
    if sensor.value is None:
        raise Nack(NackReason.HARDWARE_FAULT)
    return pack(
        "B4h", number, min(max(round(sensor.value), sensor.span[0]), sensor.span[1]), 0, 0, 0
    )


@sets(Pid.SENSOR_VALUE, "B")
def _reset(node: Node, number: int) -> bytes:
    """No lowest, highest or recorded values are kept, so there is nothing to reset."""
    return pack("B4h", number, 0, 0, 0, 0) if number == _ALL_SENSORS else _value(node, number)
