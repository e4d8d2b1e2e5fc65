"""What `lumend install` sets up: the systemd service, and Wi-Fi."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from ...state.paths import SERVICE_CONFIG
from ..install.pi import WIFI_SETTINGS, Pi
from ..install.service import ENABLED, PACKAGED_UNIT, UNIT
from .findings import Finding, failed, passed, warned


def check_service(pi: Pi) -> Iterator[Finding]:
    is_set_up = (pi.root / PACKAGED_UNIT).exists() and pi.at(str(SERVICE_CONFIG)).exists()
    if not (is_set_up or (pi.root / UNIT).exists()):
        if pi.is_pi:
            fix = 'run "sudo lumend install --board NAME"'
            yield warned("service", "it is not installed, so nothing starts at boot", fix)
    elif not (pi.root / ENABLED).is_symlink():
        fix = 'run "sudo systemctl enable --now lumend"'
        yield failed("service", "it is disabled, so it does not start at boot", fix)
    elif pi.root == Path("/") and (state := _state()) != "active":
        fix = 'see why with "journalctl -u lumend -n 20", then run "sudo systemctl restart lumend"'
        yield failed("service", f"it is {state}", fix)
    else:
        yield passed("service", "installed and enabled")


def check_wifi(pi: Pi) -> Iterator[Finding]:
    if pi.has_wifi and not (pi.root / WIFI_SETTINGS).exists():
        fix = 'run "sudo lumend install", and reboot'
        yield warned("Wi-Fi", "its power saving can delay packets by 130 ms", fix)


def _state() -> str:
    try:
        command = ["systemctl", "is-active", "lumend"]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        answer = ""
    return answer.strip() or "not known to systemd"
