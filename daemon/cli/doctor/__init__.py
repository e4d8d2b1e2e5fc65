"""`lumend doctor`. It looks and listens, and never moves the light."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator

from lumend.config import ConfigError

from ...state.paths import SERVICE_CONFIG
from ..files import config_of
from .findings import Finding, failed, passed
from .network import check_network
from .output import check_output

if sys.platform == "linux":
    from ..install.pi import Pi
    from .hardware import check_hardware
    from .service import check_service, check_wifi

_MARKS = {"ok": "ok  ", "warning": "warn", "failure": "FAIL"}


def doctor(arguments: Namespace) -> int:
    findings = []
    for finding in _findings(arguments):
        findings.append(finding)
        if not arguments.json:
            print(f"{_MARKS[finding.status]}  {finding.check}: {finding.message}", flush=True)
            if finding.fix:
                print(f"      fix: {finding.fix}")
    healthy = all(finding.status != "failure" for finding in findings)
    if arguments.json:
        print(json.dumps({"ok": healthy, "checks": [f._asdict() for f in findings]}, indent=2))
    return 0 if healthy else 1


def _findings(arguments: Namespace) -> Iterator[Finding]:
    if sys.platform == "linux":
        pi = Pi(arguments.root.resolve())
        if not arguments.config and (installed := pi.at(str(SERVICE_CONFIG))).exists():
            arguments.config = installed
    try:
        config = config_of(arguments)
    except ConfigError as error:
        denied = sys.platform != "win32" and "Permission denied" in str(error)
        yield failed(
            "config", str(error), "use sudo" if denied else "correct the config as it says"
        )
        return
    yield passed("config", str(arguments.config or "the defaults"))
    yield from check_output(config)
    if sys.platform == "linux":
        yield from check_hardware(pi, config)
        yield from check_service(pi)
        yield from check_wifi(pi)
    yield from check_network(config, arguments)
