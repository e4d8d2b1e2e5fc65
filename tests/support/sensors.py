"""Changing what the simulated sensors read, and watching the result."""

from dataclasses import replace

import numpy as np

from lumend.hal.errors import SensorError


def force(monkeypatch, sensor, reading):
    def read(self, now):
        if reading is None:
            raise SensorError("is unplugged")
        return reading

    monkeypatch.setattr(sensor, "read", read)


def simulate(rig, **values):
    rig.node.configure(replace(rig.node.config, sim=replace(rig.node.config.sim, **values)))


def watch(rig, seconds, read, step_s=0.2):
    return np.array([(rig.wait(step_s), read())[1] for _ in range(round(seconds / step_s))])
