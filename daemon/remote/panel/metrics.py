"""The status, as Prometheus metrics."""

from collections.abc import Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CollectorRegistry, Metric
from prometheus_client.registry import Collector

_OF_STRINGS = {
    "level": ("level_ratio", "Wanted light"),
    "duty": ("duty_ratio", "Share of the period that is lit"),
    "iadj_v": ("iadj_volts", "Voltage on I_ADJ"),
}
_SINGLE = {
    "uptime_s": ("uptime_seconds", "Time since the start"),
    "temperature_c": ("temperature_celsius", "Of the heat sink"),
    "heat_scale": ("heat_allowed_ratio", "Share of the light that heat allows"),
    "lux": ("illuminance_lux", "At the light sensor"),
}


def _metric(name: str, doc: str, *samples: tuple[dict[str, str], float]) -> Metric:
    kind = "counter" if name.endswith("_total") else "gauge"
    metric = Metric(f"lumend_{name.removesuffix('_total')}", doc, kind)
    for labels, value in samples:
        metric.add_sample(f"lumend_{name}", labels, value)
    return metric


class _Status(Collector):
    def __init__(self, status: dict[str, Any]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        s = self._status
        who = {name: s[name] for name in ("version", "uid", "board", "backend")}
        yield _metric("info", "The fixture", (who | {"name": s["settings"]["node.name"]}, 1))
        heads = len(s["heads"])
        strings = [
            {"string": name}
            | ({"head": str(k * heads // len(s["strings"]) + 1)} if heads > 1 else {})
            for k, name in enumerate(s["strings"])
        ]
        for key, (name, doc) in _OF_STRINGS.items():
            pairs = zip(strings, s[key], strict=False)
            yield _metric(name, doc, *pairs)
        for key, (name, doc) in _SINGLE.items():
            if s[key] is not None:
                yield _metric(name, doc, ({}, s[key]))
        yield _metric("sources", "Sources in the merge", ({}, len(s["sources"])))
        yield _metric("fault", "A part that is failing", *(({"part": p}, 1) for p in s["faults"]))
        frames = (({"input": name}, count) for name, count in s["frames"].items())
        yield _metric("frames_total", "Frames of levels taken", *frames)
        dropped = (({"input": d["input"], "reason": d["reason"]}, d["count"]) for d in s["dropped"])
        yield _metric("dropped_total", "Packets that were of no use", *dropped)


def metrics_of(status: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Status(status))
    return generate_latest(registry)
