"""A whole config, made of its sections, and the table of every key."""

import dataclasses
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

from .board import (
    Board,
    String,
)
from .channels import OF_COLOUR, OF_WHITE, PRESETS, Attribute, Channel
from .emitters import spans_colour, spans_whites
from .errors import ConfigError, mistake
from .head_keys import head_and_key, key_for
from .kinds import (
    FileName,
    key,
    keys_of,
)
from .personalities import (
    NUMBERED_FIRST,
    PERSONALITIES,
    Personality,
    declared,
    of_strings,
)
from .presets import LOOK, SavedLook
from .profiles.charts import personality_in
from .sections import (
    C2000,
    Artnet,
    Ble,
    Colour,
    Dac,
    Daylight,
    Dmx,
    Emitter,
    Emitters,
    Failsafe,
    Gel,
    Heat,
    Limits,
    Merge,
    Mqtt,
    Node,
    Osc,
    Output,
    OwnPersonality,
    Pico,
    Pwm,
    Sacn,
    Serial,
    Show,
    Sim,
    Standalone,
    Web,
)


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
        # One that takes all heads comes last, and is offered only by the first.
        own = self.all_personalities.get(self.dmx.personality)
        may_span = self.head_number == 1 or (own and own.spans_heads)
        able = sorted(
            (p for p in able if may_span or not p.spans_heads), key=lambda p: p.spans_heads
        )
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
