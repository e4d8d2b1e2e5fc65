"""The log's rate limits."""

import logging

from lumend.daemon.cli.logs import log_to
from lumend.daemon.health import Health


def test_a_flapping_fault_hides_no_other(monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    log_to((lines := []).append)
    health = Health()
    for _ in range(500):
        health.fault("serial", "unplugged")
        health.fault("serial", None)
    health.fault("heat", "too hot")
    assert len(lines) < 100 and lines[-1] == "warning: heat: too hot\n"
