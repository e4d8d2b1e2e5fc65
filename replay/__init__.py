"""Play a capture or a script of cues through the simulated fixture, and test the light.

    trace = play("act1.pcapng", settings={"dmx.address": 17})
    assert trace.at(2.5).level == (1.0, 0.0, 0.0, 0.0)

Nothing here opens a socket, touches hardware or saved state, or sets up logging.
"""

import warnings
from collections.abc import Mapping
from contextlib import closing
from os import PathLike, fspath
from pathlib import Path

from lumend.config import ConfigError
from lumend.config.loader import file_layer, layer_of
from lumend.daemon.captures.playback import Opening, Playback, opening_of
from lumend.daemon.captures.traces.compare import Difference, Mismatch
from lumend.daemon.captures.traces.rows import Emitter, Event, Owner, Row
from lumend.daemon.captures.traces.trace import Arrays, Trace
from lumend.daemon.inputs.capture_files import records_of
from lumend.protocols.captures import Record

from .script import Script, records_for

__all__ = [
    "Arrays",
    "ConfigError",
    "Difference",
    "Emitter",
    "Event",
    "Mismatch",
    "NoLightWarning",
    "Owner",
    "Row",
    "Script",
    "Trace",
    "play",
]


class NoLightWarning(UserWarning):
    """A capture gave no light, so it is probably for another universe or address."""


def play(
    source: str | PathLike[str] | Script,
    config: str | PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    *,
    obey: bool = False,
) -> Trace:
    """Play a recording, a capture, an OLA show or a `Script`, as fast as it can be done.

    `config` is a config file, and `settings` are keys such as `{"dmx.address": 17}`, which win over
    it. Both win over the fixture that a recording carries. With `obey`, ArtAddress, RDM and OSC's
    identify in a capture act on the fixture; otherwise only its levels do.

    Raises `ConfigError` for a mistake in any of them.
    """
    values = {n: fspath(v) if isinstance(v, PathLike) else v for n, v in (settings or {}).items()}
    file, given = file_layer(None if config is None else Path(config)), layer_of(values, "settings")
    if "output.backend" in given and given["output.backend"].value != "sim":
        raise ConfigError("settings: output.backend: `play` only simulates; use `lumend replay`.")
    opening, records = Opening(), iter(list[Record]())
    if not isinstance(source, Script):
        opening, records = opening_of(records_of(Path(source)))
    with closing(Playback(opening, file, given, obey=obey)) as playback:
        if isinstance(source, Script):
            records = records_for(source, playback.node.config)
        playback.start()
        trace = playback.trace(records)
    if isinstance(source, Script):  # it follows the patch, so its silence is meant
        trace.why_empty = None
    if playback.warning and not (isinstance(source, Script) and playback.node.health.frames):
        warnings.warn(playback.warning, NoLightWarning, stacklevel=2)
    return trace
