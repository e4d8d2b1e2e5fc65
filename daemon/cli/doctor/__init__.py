"""`lumend doctor`. It looks and listens, and never moves the light."""

import json
from argparse import Namespace
from collections.abc import Iterator

from lumend.config import ConfigError

from ...state.paths import SERVICE_CONFIG
from ..files import config_of
from ..install.pi import Pi
from .findings import Finding, failed, passed
from .hardware import check_hardware
from .network import check_network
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
    pi = Pi(arguments.root.resolve())
    installed = pi.at(str(SERVICE_CONFIG))
    if not arguments.config and installed.exists():
        arguments.config = installed
    try:
        config = config_of(arguments)
    except ConfigError as error:
        denied = "Permission denied" in str(error)
        yield failed(
            "config", str(error), "use sudo" if denied else "correct the config as it says"
        )
        return
    yield passed("config", str(arguments.config or "the defaults"))
    yield from check_hardware(pi, config)
    yield from check_service(pi)
    yield from check_wifi(pi)
    yield from check_network(config, arguments)
