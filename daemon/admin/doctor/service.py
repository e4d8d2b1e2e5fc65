"""The systemd service."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from ..install import ENABLED, UNIT
from ..pi import Pi
from .findings import Finding, failed, passed, warned


def check_service(pi: Pi) -> Iterator[Finding]:
    if not (pi.root / UNIT).exists():
        if pi.is_pi:
            fix = 'run "sudo lumend install"'
            yield warned("service", "it is not installed, so nothing starts at boot", fix)
    elif not (pi.root / ENABLED).is_symlink():
        fix = 'run "sudo systemctl enable --now lumend"'
        yield failed("service", "it is disabled, so it does not start at boot", fix)
    elif pi.root == Path("/") and (state := _state()) != "active":
        fix = 'see why with "journalctl -u lumend -n 20", then run "sudo systemctl restart lumend"'
        yield failed("service", f"it is {state}", fix)
    else:
        yield passed("service", "installed and enabled")


def _state() -> str:
    try:
        command = ["systemctl", "is-active", "lumend"]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        answer = ""
    return answer.strip() or "not known to systemd"
