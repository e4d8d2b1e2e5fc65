"""The keys that backups and recordings carry to another machine."""

from lumend.config.schema import KEYS

OF_THE_HARDWARE = (
    *("output.strings", "output.wiring", "output.method", "output.frequency_hz", "sim.timer"),
    *("dac.enabled", "dac.full_scale_v", "limits.", "emitter.", "colour.trim", "colour.gain"),
    *("output.heads", "heat.start_c", "heat.cutoff_c", "heat.safe_level"),
)
_OF_THE_PATCH = (
    *("node.name", "node.long_name", "node.label", "node.device_id", "node.locked"),
    *("dmx.", "merge.", "failsafe.", "daylight.lux", "daylight.full_lux"),
    *("colour.", "preset.", "standalone.", "personality."),
    *("artnet.enabled", "artnet.universe", "artnet.port", "artnet.levels", "artnet.rdm"),
    *("sacn.enabled", "sacn.universe", "sacn.port", "sacn.levels", "sacn.priority_wait_s"),
    *("osc.port", "osc.timeout_s", "osc.console", "serial.kind", "serial.on_change"),
)
PORTABLE_KEYS = tuple(name for name in KEYS if name.startswith(_OF_THE_PATCH + OF_THE_HARDWARE))
"""The keys that are carried, besides `Config.carried`. None names a secret, a file or a device."""
