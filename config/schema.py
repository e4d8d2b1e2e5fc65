"""Every config key: its kind, default and meaning. docs/config.md is made from this."""

import dataclasses
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

from .board import (
    CELSIUS,
    FLUX_PER_K,
    LIGHT_CURVE,
    MAX_STRINGS,
    METHODS,
    NM_PER_K,
    STRING_NAME,
    Board,
    String,
)
from .channels import OF_COLOUR, OF_WHITE, PRESETS, Attribute, Channel
from .emitters import spans_colour, spans_whites
from .errors import ConfigError, mistake
from .head_keys import MAX_HEADS, MAX_OUTPUTS, head_and_key, key_for
from .kinds import (
    Choice,
    Either,
    FileName,
    Flag,
    Ipv4,
    ListOf,
    Network,
    Number,
    Text,
    Whole,
    Word,
    key,
    keys_of,
)
from .personalities import (
    MAX_SLOTS,
    NUMBERED_FIRST,
    PERSONALITIES,
    Personality,
    declared,
    of_strings,
)
from .presets import LOOK, SavedLook
from .profiles.charts import CHART, personality_in
from .sweeps import WIRINGS, XY

VERSION = 1
CURVES = ("linear", "square", "s", "cie", "tungsten")
RECORDED = "the recording"
"""The origin of the settings that a recording carries."""
FOREVER = "forever"
DAYLIGHT_MODES = ("off", "harvest", "constant")
COPROCESSORS = ("c2000", "pico")
ADC_CHANNELS = {"mcp3002": 2, "mcp3004": 4, "mcp3008": 8, "mcp3202": 2, "mcp3204": 4, "mcp3208": 8}

_PORT = Whole(1, 65535)
_SCENE = ListOf(Number(0, 1), 1, MAX_OUTPUTS)
_SECONDS = Number(0, 6553.4)  # the most that RDM can express


@dataclass(frozen=True)
class Node:
    name: str = key(Text(17), "lumend", "Art-Net short name; left as it is, the label")
    long_name: str = key(Text(63), "lumend LED fixture", "Art-Net long name")
    label: str = key(Text(32, 0), "", "RDM device label")
    device_id: int | None = key(
        Whole(1, 0xFFFFFFFE), None, "Low half of the RDM UID; else made from the machine's ID"
    )
    locked: bool = key(Flag(), False, "Refuse every remote change of settings")
    realtime_priority: int = key(Whole(0, 49), 0, "Run the loop under SCHED_FIFO; 0 does not")


@dataclass(frozen=True)
class Dmx:
    address: int = key(Whole(1, 512), 1, "First slot; the footprint must fit in 512")
    personality: str = key(
        Word(), "rgbw16", "[One of these](personalities.md); the default suits the strings"
    )
    curve: str = key(Choice(*CURVES), "linear", "From fader to light")
    smoothing: str | float = key(
        Either(Choice("auto", "off"), Number(0, 10_000)), "auto", "A number is a fade time in ms"
    )


@dataclass(frozen=True)
class Colour:
    mix: str | None = key(
        Choice("white", "brightest", "rendering"),
        None,
        "Which mix, of the many that make a colour; `white` for RGBW, else `brightest`",
    )
    output: str = key(
        Choice("brightest", "constant"), "constant", "`constant` gives every white the same flux"
    )
    space: str = key(
        Choice("rec709", "rec2020", "e1.54"), "rec709", "Of the studio personalities' colour"
    )
    heat_compensation: bool = key(
        Flag(),
        False,
        "Hold the colour as the LEDs warm; on with a `heat.sensor`, but not in `direct16` or `8`",
    )
    trim: tuple[float, float] = key(
        ListOf(Number(-0.05, 0.05), 2, 2), (0.0, 0.0), "Added to every mixed colour's x and y"
    )
    gain: float = key(Number(0.2, 1), 1.0, "Scales every mixed colour, to match a dimmer fixture")


@dataclass(frozen=True)
class Standalone:
    look: int | SavedLook | None = key(
        Either(Whole(PRESETS[0], PRESETS[-1]), LOOK),
        None,
        "The lamp's own look, or a preset, for when no console sends",
    )


@dataclass(frozen=True)
class OwnPersonality:
    slots: tuple[str, ...] = key(ListOf(Text(32), 1, MAX_SLOTS), (), "The parameter in each slot")
    title: str = key(Text(32), "", "What consoles call it; else its name")
    profile: str | None = key(
        FileName(), None, "In place of slots, a [maker's profile](profiles.md)"
    )
    mode: str | None = key(Text(200), None, "Which of that profile's modes")
    chart: str | None = key(CHART, None, "That mode, as the panel and `lumend rig` store it")


@dataclass(frozen=True)
class Gel:
    spectrum: str | None = key(FileName(), None, "A file of wavelengths and its transmission")
    transmission: tuple[float, ...] | None = key(
        ListOf(Number(0, 1), 81, 81), None, "That, from 380 to 780 nm, as the panel stores it"
    )


@dataclass(frozen=True)
class Artnet:
    enabled: bool = key(Flag(), True, "Listen for Art-Net")
    universe: int = key(Whole(0, 32767), 0, "The 15-bit Port-Address")
    bind: str = key(Ipv4(), "0.0.0.0", "Listen on one address, and its broadcasts, only")
    port: int = key(_PORT, 6454, "UDP port")
    levels: bool = key(Flag(), True, "Take levels from Art-Net, not only polls and RDM")
    rdm: bool = key(Flag(), True, "Answer RDM")


@dataclass(frozen=True)
class Sacn:
    enabled: bool = key(Flag(), True, "Listen for sACN")
    universe: int = key(Whole(1, 63999), 1, "The universe")
    bind: str = key(Ipv4(), "0.0.0.0", "Listen on one address's interface only")
    port: int = key(_PORT, 5568, "UDP port")
    ipv6: bool = key(Flag(), True, "Listen on IPv6 as well")
    levels: bool = key(Flag(), True, "Take levels from sACN; a console can select Art-Net alone")
    priority_wait_s: float = key(
        Number(0, 10), 1.5, "Wait for a new source's slot priorities; 0 takes its levels at once"
    )


@dataclass(frozen=True)
class Osc:
    port: int | None = key(_PORT, None, "UDP port; OSC is off until this is set")
    bind: str = key(Ipv4(), "0.0.0.0", "Listen on one address only")
    timeout_s: float = key(Number(1, 86_400), 60.0, "A silent sender leaves the merge after this")
    console: bool = key(Flag(), False, "Senders always merge as consoles, and set no own look")


@dataclass(frozen=True)
class Serial:
    device: str | None = key(FileName(), None, "The DMX input's serial port")
    kind: str = key(Choice("enttec", "uart"), "enttec", "DMX USB Pro protocol, or a raw UART")
    on_change: bool = key(Flag(), False, "Ask an Enttec widget for changes, not whole frames")


@dataclass(frozen=True)
class Merge:
    mode: str = key(Choice("htp", "ltp"), "htp", "Among sources of equal priority")
    allow: tuple[str, ...] = key(
        ListOf(Network(), 0, 64), (), "Who may send; an empty list allows all"
    )


@dataclass(frozen=True)
class Failsafe:
    mode: str = key(
        Choice("hold", "fade", "scene", "level"), "hold", "When the last source is lost"
    )
    hold_s: float = key(_SECONDS, 0.0, "Wait this long before the fade, scene or level")
    fade_s: float = key(_SECONDS, 3.0, "Time to reach black, the scene or the level")
    preset: int = key(Whole(0, PRESETS[-1]), 0, "The preset that is the scene; 0 for none")
    scene: tuple[float, ...] | None = key(
        _SCENE, None, "The scene with no preset: a level for each string, or one for all"
    )
    scene_s: str | float = key(
        Either(Choice(FOREVER), _SECONDS), FOREVER, "Fade the scene or level out after this long"
    )
    power_on: tuple[float, ...] = key(_SCENE, (0.0,), "The scene until a source is heard")
    level: float = key(Number(0, 1), 1.0, "For all strings, in mode `level`; the scene is kept")


@dataclass(frozen=True)
class Output:
    backend: str = key(Choice("sim", "pwm", *COPROCESSORS), "sim", "What makes the PWM")
    board: str = key(FileName(), "tida-01415", "A built-in board, or a board description")
    strings: tuple[str, ...] = key(
        ListOf(STRING_NAME, 1, MAX_STRINGS), (), "The strings that are fitted; all by default"
    )
    heads: int = key(Whole(1, MAX_HEADS), 1, "How many [lamps](heads.md) have those strings")
    wiring: str = key(
        Choice(*WIRINGS), "enable", "Where the jumpers send the PWM; `pwm` has no default"
    )
    method: str = key(Choice(*METHODS), "pwm", "How to dim")
    frequency_hz: int = key(Whole(1, 1_000_000), 30_000, "The board sets the range and default")
    calibration: str | None = key(
        FileName(), None, 'A calibration file, or `"none"` for duty = level; else the board\'s own'
    )


@dataclass(frozen=True)
class Pwm:
    device: str | None = key(Text(), None, "The PWM's device name; found by itself on a Pi")
    channels: tuple[int, ...] = key(
        ListOf(Whole(0, 63), 1, 32), (), "For each string, then each filtered I_ADJ; from 0 up"
    )
    sysfs: str = key(FileName(), "/sys/class/pwm", "Where the PWM class is")
    inverter: bool = key(Flag(), False, "There is an inverter between each PWM pin and its string")


@dataclass(frozen=True)
class Dac:
    enabled: bool = key(Flag(), True, "Turn off only if I_ADJ is left open or set by hand")
    device: str = key(FileName(), "/dev/spidev0.0", "The DAC7564's SPI device")
    full_scale_v: float | None = key(
        Number(0.5, 5), None, "A filtered PWM's measured voltage at 100 %"
    )


@dataclass(frozen=True)
class C2000:
    device: str | None = key(FileName(), None, "The co-processor's serial port")


@dataclass(frozen=True)
class Pico:
    device: str | None = key(
        FileName(), None, 'Its serial port: `"/dev/lumend-pico"`, or such as `"COM3"`'
    )


@dataclass(frozen=True)
class Sim:
    timer: str = key(Choice("pi5", *COPROCESSORS), "pi5", "Whose resolution the simulator has")
    ambient_c: float = key(Number(-30, 120), 25.0, "The air round the simulated heat sink")
    cooling: float = key(Number(0, 10), 1.0, "As a share of the board's; 0.1 is a stopped fan")
    lamp_lux: float = key(Number(0, 1e5), 1000.0, "At the simulated sensor, from the LEDs at full")
    daylight_lux: float = key(Number(0, 1e5), 0.0, "At the simulated sensor, from elsewhere")
    drift: float = key(
        Number(0, 3), 1.0, "How far heat moves the emitters, against the board's data"
    )


@dataclass(frozen=True)
class Heat:
    sensor: str = key(Choice("none", *COPROCESSORS, *ADC_CHANNELS), "none", "What reads the LMT84")
    channel: int = key(Whole(0, 7), 0, "The ADC's input")
    chip_select: int = key(Whole(0, 1), 1, "The ADC's CE line on SPI 0")
    reference_v: float = key(Number(1.5, 5.5), 3.3, "The ADC's reference")
    start_c: float = key(CELSIUS, 70.0, "Foldback starts, and a cut-off ends; set by the board")
    cutoff_c: float = key(CELSIUS, 85.0, "The light goes out; set by the board")
    safe_level: float = key(Number(0, 1), 0.1, "Share of the light allowed if the sensor fails")


@dataclass(frozen=True)
class Daylight:
    sensor: str = key(Choice("none", "opt3001"), "none", "The light sensor")
    bus: int = key(Whole(0, 255), 1, "Its I²C bus")
    address: int = key(Whole(0x44, 0x47), 0x44, "Its I²C address")
    mode: str = key(Choice(*DAYLIGHT_MODES), "off", "The closed loop, while no source sends")
    lux: float = key(Number(1, 80_000), 500.0, "The reading to hold")
    full_lux: float = key(Number(1, 80_000), 1000.0, "The reading from this fixture alone at full")


@dataclass(frozen=True)
class Ble:
    transport: str | None = key(
        Text(200, 0),
        None,
        'The controller, such as `"hci-socket:0"`; Bluetooth is off until this is set',
    )
    passkey: int | None = key(Whole(0, 999_999), None, "What a phone must give to pair")


@dataclass(frozen=True)
class Mqtt:
    host: str | None = key(Text(253), None, "Home Assistant's broker; off until this is set")
    port: int | None = key(_PORT, None, "1883, or 8883 with TLS")
    username: str | None = key(Text(200), None, "For the broker")
    password: str | None = key(Text(200), None, "For the broker; it is kept like `web.token`")
    tls: bool = key(Flag(), False, "Encrypt, and check the broker's certificate")


@dataclass(frozen=True)
class Show:
    file: str | None = key(FileName(), None, "A recording to loop while no source sends")


@dataclass(frozen=True)
class Web:
    enabled: bool = key(Flag(), True, "Serve the panel, its API and the metrics")
    bind: str = key(Ipv4(), "127.0.0.1", "Any but a loopback address needs `web.token`")
    port: int = key(_PORT, 8654, "TCP port")
    token: str | None = key(Text(200, 8), None, "What every request must carry")
    hosts: tuple[str, ...] = key(ListOf(Text(253), 0, 16), (), "More names that the panel goes by")
    mdns: bool = key(Flag(), True, "Announce a panel that is open to the LAN")

    @property
    def on_lan(self) -> bool:
        return not self.bind.startswith("127.")


@dataclass(frozen=True)
class Limits:
    current_a: float | tuple[float, ...] | None = key(
        Either(Number(0.001, 50), ListOf(Number(0.001, 50), 1, MAX_STRINGS)),
        None,
        "Cap on mean current, for all strings or for each",
    )
    power_w: float | None = key(Number(0.01, 10_000), None, "Cap on all strings' power together")


@dataclass(frozen=True)
class Emitter:
    xy: tuple[float, float] | None = key(XY, None, "Measured CIE 1931 chromaticity")
    flux_lm: float | None = key(Number(0.001, 1e6), None, "Measured flux at full")
    light: tuple[tuple[float, float], ...] | None = key(
        LIGHT_CURVE, None, "Pairs of steady amperes and light"
    )
    flux_per_k: float | None = key(FLUX_PER_K, None, "As on a board's string")
    nm_per_k: float | None = key(NM_PER_K, None, "As on a board's string")


@dataclass(frozen=True)
class Emitters:
    red: Emitter = Emitter()
    green: Emitter = Emitter()
    blue: Emitter = Emitter()
    white: Emitter = Emitter()


@dataclass(frozen=True, kw_only=True)
class Config:
    """A checked config, with the defaults that depend on the board filled in.

    A node's config describes its first head. `heads` has one for each, as if it stood alone.
    """

    state_dir: str | None = key(
        FileName(), None, "Saved state; else systemd's state directory, else the user's"
    )
    runtime_dir: str | None = key(
        FileName(), None, "What must outlast a crash; else systemd's, else the user's"
    )
    node: Node = Node()
    dmx: Dmx = Dmx()
    colour: Colour = Colour()
    standalone: Standalone = Standalone()
    artnet: Artnet = Artnet()
    sacn: Sacn = Sacn()
    osc: Osc = Osc()
    serial: Serial = Serial()
    merge: Merge = Merge()
    failsafe: Failsafe = Failsafe()
    output: Output = Output()
    pwm: Pwm = Pwm()
    dac: Dac = Dac()
    c2000: C2000 = C2000()
    pico: Pico = Pico()
    sim: Sim = Sim()
    heat: Heat = Heat()
    daylight: Daylight = Daylight()
    ble: Ble = Ble()
    mqtt: Mqtt = Mqtt()
    show: Show = Show()
    web: Web = Web()
    limits: Limits = Limits()
    emitter: Emitters = Emitters()

    board: Board
    strings: tuple[String, ...] = ()
    """The fitted strings, in the board's order, with the user's optical data."""
    origins: dict[str, str] = field(default_factory=dict, compare=False)
    """Where each key that is not at its default was set."""
    named: dict[str, Any] = field(default_factory=dict, hash=False)
    """The keys in which the user chooses a name or a number, such as `preset.3`."""

    head_number: int = 1
    head_of: int = 1
    """In a head's own config, how many heads the node has."""
    head_configs: tuple["Config", ...] = field(default=(), compare=False, repr=False)

    @property
    def heads(self) -> tuple["Config", ...]:
        return self.head_configs or (self,)

    def of_head(self, number: int | None) -> "Config":
        """A head's config, or with None the node's. Raises `ConfigError`."""
        if number is not None and not 1 <= number <= len(self.heads):
            raise ConfigError(f"there is no head {number}: output.heads is {len(self.heads)}.")
        return self if number is None else self.heads[number - 1]

    @property
    def fixtures(self) -> tuple["Config", ...]:
        """What a console sees: each head, or else the node as one fixture with cells."""
        return (self,) if self.personality.spans_heads else self.heads

    @cached_property
    def all_strings(self) -> tuple[String, ...]:
        """Every string, head after head."""
        return tuple(string for head in self.heads for string in head.strings)

    @property
    def string_titles(self) -> tuple[str, ...]:
        """Their names, with the head's number if there are several."""
        if not self.head_configs:
            return self.output.strings
        return tuple(f"{s.name} {head.head_number}" for head in self.heads for s in head.strings)

    @property
    def outputs(self) -> tuple[int, ...]:
        """Each string's place on a co-processor and its DACs. A lone head keeps the board's."""
        if self.head_configs:
            return tuple(range(len(self.all_strings)))
        return tuple(map(self.board.string_names.index, self.output.strings))

    @cached_property
    def personality(self) -> Personality:
        """The chosen personality, with only this head's cells. Unchecked, it can raise KeyError."""
        return self.all_personalities[self.dmx.personality].for_head(self.head_number, self.head_of)

    @property
    def last_slot(self) -> int:
        return max(head.dmx.address - 1 + head.personality.footprint for head in self.heads)

    @cached_property
    def has_colour(self) -> bool:
        mixed = (string.xy for string in self.strings if string.mix)
        return self.has_rgb or spans_colour(mixed)

    @cached_property
    def has_rgb(self) -> bool:
        unmixed = {string.name for string in self.strings if string.mix is False}
        return {"red", "green", "blue"} <= set(self.output.strings) - unmixed

    @cached_property
    def has_whites(self) -> bool:
        """Whether its colour temperature can be set."""
        return self.has_colour or spans_whites(string.xy for string in self.strings if string.mix)

    @property
    def short_name(self) -> str:
        """What Art-Net calls the fixture: its label, unless it has been given a name."""
        is_named = self.node.name != Node.name
        return self.node.name if is_named else self.node.label or self.node.name

    @property
    def filtered_iadj(self) -> bool:
        """Whether each string's I_ADJ takes a PWM channel of its own."""
        iadj = self.board.iadj
        return bool(iadj and iadj.converter == "filtered-pwm" and self.dac.enabled)

    @property
    def dark_when_high(self) -> bool:
        """Whether a high level on the Pi's own PWM pins makes a string dark."""
        return (self.output.wiring == "shunt") != self.pwm.inverter

    @property
    def uses_spi_dac(self) -> bool:
        """Whether the Pi itself drives a DAC7564."""
        has_dac = bool(self.board.iadj) and self.dac.enabled and not self.filtered_iadj
        return has_dac and self.output.backend == "pwm"

    @property
    def pwm_channels(self) -> tuple[int, ...]:
        return self.pwm.channels or tuple(range(len(self.all_strings) * (1 + self.filtered_iadj)))

    @cached_property
    def personalities(self) -> list[Personality]:
        """The personalities that the fitted strings can do, in the order of their RDM numbers."""
        known = self.all_personalities.values()
        able = [p for p in known if p.is_imported or all(map(self.can_do, p.channels))]
        # Without red, green and blue, the dimmers are numbers 1 and 2.
        return able if self.has_rgb else sorted(able, key=lambda p: not p.name.startswith("dimmer"))

    @cached_property
    def all_personalities(self) -> dict[str, Personality]:
        """Every personality by name. Raises `ConfigError` if one is invalid."""
        strings, heads = self.output.strings, max(self.output.heads, self.head_of)
        built_in = PERSONALITIES | {p.name: p for p in of_strings(strings, heads)}
        found = dict(list(built_in.items())[:NUMBERED_FIRST])
        imported = {}
        for name in self.names_under("personality"):
            slots, title, chart = (
                self.get(f"personality.{name}.{k}") for k in ("slots", "title", "chart")
            )
            try:
                if name in found or (chart and name in built_in):
                    raise ValueError("a built-in personality has this name.")
                if chart and slots:
                    raise ValueError("give slots or a profile, not both.")
                if chart and (personality := personality_in(chart, name)):
                    imported[name] = dataclasses.replace(personality, title=title or name)
                else:
                    slots = [slot.strip().lower() for slot in slots]
                    found[name] = declared(name, title or name, slots, strings)
            except ValueError as error:
                raise self.mistake(f"personality.{name}.slots", str(error)) from None
        return found | {name: p for name, p in built_in.items() if name not in found} | imported

    @property
    def own_personalities(self) -> list[Personality]:
        """Those that are no other maker's, which is what an exported profile has."""
        return [each for each in self.personalities if not each.is_imported]

    def can_do(self, channel: Channel) -> bool:
        """Whether the fitted strings can make what a channel asks for."""
        if channel.attribute is Attribute.EMITTER:  # red, green and blue can stand in for white
            string = channel.main.target
            return string in self.output.strings or (string == "white" and self.has_rgb)
        if channel.attribute in OF_COLOUR:
            return self.has_colour
        return self.has_whites or channel.attribute not in OF_WHITE

    @cached_property
    def presets(self) -> dict[int, SavedLook]:
        return {n: look for n in PRESETS if (look := self.named.get(f"preset.{n}"))}

    @property
    def standalone_look(self) -> SavedLook | None:
        look = self.standalone.look
        return self.presets.get(look) if isinstance(look, int) else look

    def emitter_of(self, string: str) -> Emitter:
        if string in vars(self.emitter):
            return cast(Emitter, getattr(self.emitter, string))
        return Emitter(**{name: self.get(f"emitter.{string}.{name}") for name in keys_of(Emitter)})

    def names_under(self, section: str) -> list[str]:
        """The user's names in a section, such as "amber" if `emitter.amber.xy` is set."""
        parts = (name.split(".") for name in self.named)
        return list(dict.fromkeys(name for first, name, *_ in parts if first == section))

    def get(self, dotted_key: str) -> Any:
        if field := _named_key(dotted_key):
            return self.named.get(dotted_key, None if dotted_key[:5] == "head." else field.default)
        value: Any = self
        for name in dotted_key.split("."):
            value = getattr(value, name)
        return value

    def mistake(self, dotted_key: str, problem: str) -> ConfigError:
        """An error that names a key, its value and where it was set."""
        origin = self.origins.get(dotted_key, "default")
        return mistake(origin, key_for(self.head_number, dotted_key), self.get(dotted_key), problem)

    @property
    def carried(self) -> list[str]:
        """The keys of `named` that go into backups and recordings: those that name no file."""
        return [name for name in self.named if is_carried(name)]


def _declared(section: type, prefix: str = "") -> dict[str, "dataclasses.Field[Any]"]:
    found = {prefix + name: field for name, field in keys_of(section).items()}
    for inner in dataclasses.fields(section):
        if dataclasses.is_dataclass(inner.default):
            found |= _declared(type(inner.default), f"{prefix}{inner.name}.")
    return found


_PRESET_KEYS = {f"preset.{n}": key(LOOK, None, "A saved look") for n in PRESETS}
_BY_NAME = {
    "emitter": keys_of(Emitter),
    "personality": keys_of(OwnPersonality),
    "gel": keys_of(Gel),
}
_OF_FILES = ".calibration", ".profile", ".mode", ".spectrum"
_NAMED = re.compile(r"(emitter|personality|gel)\.([a-z][a-z0-9_-]{0,15})\.(\w+)")

KEYS = _declared(Config) | _PRESET_KEYS
"""Every key by its dotted name, but for those with a name of the user's in them: see `key_of`."""


def key_of(dotted_key: str) -> "dataclasses.Field[Any] | None":
    """A key's declaration, or None if there is no such key."""
    return KEYS.get(dotted_key) or _named_key(dotted_key)


def is_named(dotted_key: str) -> bool:
    """Whether `Config.named` holds it."""
    return _named_key(dotted_key) is not None


def is_carried(dotted_key: str) -> bool:
    """Whether `Config.carried` would list it."""
    return is_named(dotted_key) and not dotted_key.endswith(_OF_FILES)


def _named_key(dotted_key: str) -> "dataclasses.Field[Any] | None":
    if dotted_key in KEYS:
        return _PRESET_KEYS.get(dotted_key)
    if (key := head_and_key(dotted_key)[1]) != dotted_key:
        return key_of(key)
    match = _NAMED.fullmatch(dotted_key)
    return _BY_NAME[match[1]].get(match[3]) if match else None
