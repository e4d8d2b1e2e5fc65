"""Wireshark's reading of a capture, as a second opinion."""

import subprocess

from . import needs

_PREFERENCES = [
    "acn.dmx_enable:TRUE",
    "acn.dmx_display_view:Decimal",
    "acn.dmx_display_zeros:TRUE",
]


def fields(path, condition, *names):
    needs.program("tshark")
    command = ["tshark", "-r", path, "--enable-heuristic", "acn", "-Y", condition, "-T", "fields"]
    command += [word for preference in _PREFERENCES for word in ("-o", preference)]
    command += [word for name in names for word in ("-e", name)]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split("\t") for line in text.splitlines()]
