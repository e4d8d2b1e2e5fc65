"""From a config file and `--set` options to a checked `Config`."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .board import STRING_NAMES, Board, built_in_boards, load_board
from .errors import ConfigError, did_you_mean, may_be_secret, mistake
from .files import parse_toml, read_toml
from .fitting import fitted_strings
from .head_keys import MAX_HEADS, RENAMED, head_and_key
from .kinds import FileName
from .lamps import transmission_in
from .profiles.charts import chart_of
from .rules import check_heads, check_together
from .schema import KEYS, Config, is_named, key_of
from .sections import VERSION

T = TypeVar("T")
MAX_KEYS = 5000
MAX_MISTAKES_LISTED = 20

_SECTIONS = {name.rsplit(".", cut)[0] for name in KEYS if "." in name for cut in (1, 2)} | {
    "personality",
    "gel",
    "head",
    *(f"head.{number}" for number in range(2, MAX_HEADS + 1)),
}


class Entry(NamedTuple):
    """One key's checked value, and where it was set."""

    value: Any
    origin: str
    contents: Any = None
    """For a key that names a profile or a gel, what the file held when the key was read."""


ConfigLayer = dict[str, Entry]


def load_config(path: str | Path | None = None, overrides: Iterable[str] = ()) -> Config:
    """The config in a file, if any, changed by overrides of the form `KEY=VALUE`."""
    return build_config(file_layer(path) | override_layer(overrides))


def file_layer(path: str | Path | None) -> ConfigLayer:
    if path is None:
        return {}
    path = Path(path)
    values = dict(_flatten(read_toml(path, VERSION)))
    if len(values) > MAX_KEYS:
        raise ConfigError(f"{path}: more keys than the limit of {MAX_KEYS}")
    return layer_of(values, str(path), path.parent)


def override_layer(overrides: Iterable[str]) -> ConfigLayer:
    values = {}
    for override in overrides:
        name, equals, text = (part.strip() for part in override.partition("="))
        if not equals:
            given = "…" if may_be_secret(override) else override
            raise ConfigError(f"--set {given}: write KEY=VALUE, such as --set dmx.address=17")
        try:
            value = parse_toml(f"value = {text}", "--set")["value"]
        except (ConfigError, ValueError, RecursionError):
            value = text
        kind = declared.metadata["kind"] if (declared := key_of(name)) else None
        is_text = kind and kind.read(value) is None and text[:1] not in "\"'[" and kind.read(text)
        values[name] = text if is_text else value
    return layer_of(dict(_flatten(values)), "--set")


def layer_of(values: Mapping[str, object], origin: str, folder: Path = Path()) -> ConfigLayer:
    """Check each value by itself. The error lists the mistakes, not just the first."""
    layer, mistakes = {}, []
    for name, value in values.items():
        try:
            if not (declared := key_of(name)):
                raise mistake(origin, name, value, _unknown(name))
            kind = declared.metadata["kind"]
            value = kind.check(origin, name, value)
            if isinstance(kind, FileName):
                value = _file_or_word(name, str(value), folder)
            layer[name] = Entry(value, origin, _contents(name, value))
        except ConfigError as error:
            mistakes.append(str(error))
            if len(mistakes) == MAX_MISTAKES_LISTED:
                break
    if mistakes:
        raise ConfigError("\n".join(mistakes))
    return layer


def build_config(layer: ConfigLayer, board: Board | None = None) -> Config:
    """Fill in the defaults, load the board unless given, and check the keys against each other."""
    layer = dict(_from_files(layer)) | layer
    values = {name: entry.value for name, entry in layer.items()}
    board_name = values.get("output.board", KEYS["output.board"].default)
    try:
        board = board or load_board(board_name)
    except ConfigError as error:
        origin = layer["output.board"].origin
        raise mistake(origin, "output.board", board_name, str(error)) from None

    config = Config(
        board=board,
        origins={name: entry.origin for name, entry in layer.items()},
        named={name: values.pop(name) for name in layer if is_named(name)},
    )
    board_defaults = {
        "output.strings": board.string_names,
        "output.wiring": board.wirings[0],
        "output.method": board.methods[0],
        "output.frequency_hz": board.pwm.default_hz,
        "heat.start_c": board.heat.start_c,
        "heat.cutoff_c": board.heat.cutoff_c,
    }
    config = _with(config, board_defaults | values)
    config = replace(config, strings=tuple(fitted_strings(config)))
    if not config.has_rgb and "dmx.personality" not in values:
        config = _with(config, {"dmx.personality": _personality_without_rgb(config)})
    if config.colour.mix is None:
        is_rgbw = set(config.output.strings) <= set(STRING_NAMES)
        config = _with(config, {"colour.mix": "white" if is_rgbw else "brightest"})
    if "colour.heat_compensation" not in values and config.heat.sensor != "none":
        personality = config.all_personalities.get(config.dmx.personality)
        is_a_colour = bool(personality and not personality.keeps_apart)
        config = _with(config, {"colour.heat_compensation": is_a_colour})
    check_heads(config)
    if config.output.heads > 1:
        config = replace(config, head_configs=tuple(_heads_of(config)))
    check_together(config)
    return config


def _contents(name: str, value: Any) -> Any:
    if name.startswith("personality.") and name.endswith(".profile"):
        from .profiles.reader import read_profile  # here, as most configs name no profile

        return read_profile(Path(value))
    is_a_gel = name.startswith("gel.") and name.endswith(".spectrum")
    return transmission_in(Path(value)) if is_a_gel else None


def _from_files(layer: ConfigLayer) -> Iterator[tuple[str, Entry]]:
    """The keys that hold what profiles' and gels' files say, so that it can travel without them."""
    for name, (value, origin, contents) in layer.items():
        section = name.rpartition(".")[0]
        if name.startswith("gel.") and contents:
            yield f"{section}.transmission", Entry(contents, origin)
        elif contents:
            try:
                called = layer.get(f"{section}.mode")
                mode = contents.mode_called(called and called.value)
                if not mode.personality:
                    raise ConfigError(f"{mode.problem}.")
                yield f"{section}.chart", Entry(chart_of(mode.personality), origin)
            except ConfigError as error:
                raise mistake(origin, name, value, str(error)) from None
        elif (
            name.startswith("personality.")
            and name.endswith(".mode")
            and f"{section}.profile" not in layer
        ):
            raise mistake(origin, name, value, f"needs {section}.profile, the file.")


def _heads_of(node: Config) -> Iterator[Config]:
    """Each head as a lone fixture. What was measured on the first stands for the others too."""
    own = defaultdict[int, dict[str, str]](dict)
    for name in node.origins:
        number, key = head_and_key(name)
        own[number][key] = name
    address, spans_heads = node.dmx.address, node.personality.spans_heads
    for number in range(1, node.output.heads + 1):
        # The limit on power is the sum's, so only the output applies it.
        values: dict[str, Any] = {"output.heads": 1, "limits.power_w": None}
        named = {key: node.named[key] for key in own[1] if key in node.named}
        keys = own[number] if number > 1 else {}
        if spans_heads:
            keys = {key: name for key, name in keys.items() if not key.startswith("dmx.")}
        if number > 1:
            named = {key: value for key, value in named.items() if not key.startswith("preset.")}
            values |= {"node.label": "", "standalone.look": None, "dmx.address": address}
        for key in ("failsafe.scene", "failsafe.power_on"):
            if len(scene := node.get(key) or ()) > (count := len(node.strings)):
                values[key] = scene[(number - 1) * count : number * count]
        for key, name in keys.items():
            (named if is_named(key) else values)[key] = node.named[name]
        origins = {key: node.origins[name] for key, name in (own[1] | keys).items()}
        if number > 1 and "dmx.address" not in keys:
            origins.pop("dmx.address", None)
        values |= {"named": named, "origins": origins}
        head = _with(node, values | {"head_number": number, "head_of": node.output.heads})
        if any(key.startswith(("emitter.", "output.")) for key in keys):
            head = replace(head, strings=tuple(fitted_strings(head)))
        personality = head.all_personalities.get(head.dmx.personality)
        if personality and not spans_heads:
            address = head.dmx.address + personality.footprint
        yield head


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        dotted = prefix + name
        is_table = isinstance(value, dict) and not key_of(dotted) and dotted.count(".") < 4
        if is_table and (value or dotted in _SECTIONS):
            yield from _flatten(value, dotted + ".")
        else:
            yield dotted, value


def _unknown(name: str) -> str:
    if inside := [known for known in KEYS if known.startswith(name + ".")]:
        return f"this is a section; its keys are {', '.join(inside)}."
    first, *rest = name.split(".")
    if first == "preset":
        return "unknown key. Presets are numbered 1 to 20, and each is set as a whole table."
    if first == "head":
        keys = ", ".join([*RENAMED, "preset.1 and so on", "emitter.red.xy and so on"])
        return (
            f"unknown key. Heads from 2 to {MAX_HEADS} have {keys}. The first head has a lone "
            "fixture's keys, such as dmx.address."
        )
    if first == "personality" and rest:
        return (
            "unknown key. Write [personality.NAME], in lower case, with slots, or profile and mode."
        )
    if first == "gel":
        return "unknown key. Write [gel.NAME], in lower case, with spectrum."
    section, _, last = name.lower().rpartition(".")
    if first == "emitter" and len(rest) == 2 and rest[0] not in STRING_NAMES:
        section = "emitter.red"
    beside = [known for known in KEYS if known.rpartition(".")[0] == section]
    # A right key under the wrong heading is likelier than a wrong key.
    elsewhere = [known for known in KEYS if known.rpartition(".")[2] == last]
    advice = did_you_mean(name, elsewhere) or did_you_mean(name, KEYS)
    return f"unknown key.{advice}" + (f" Known here: {', '.join(beside)}." if beside else "")


def _file_or_word(name: str, value: str, folder: Path) -> str:
    """Resolve a path relative to the file that names it. Some keys also take plain words."""
    if name.endswith(".device") and re.fullmatch(r"(?i)COM\d+|/dev/.*", value):
        return value  # the same on every system, so that a laptop can read a Pi's config
    if name.endswith(".calibration") and value.lower() == "none":
        return "none"
    if name == "output.board":
        if value.strip().lower() in built_in_boards():
            return value.strip().lower()
        if not os.path.exists(folder / value) and not {"/", "\\", "."} & set(value):  # noqa: PTH110
            return value
    return os.path.abspath(folder / os.path.expanduser(value))  # noqa: PTH100, PTH111


def _with(section: T, values: Mapping[str, Any]) -> T:
    """A copy of a section, with these values for its dotted keys."""
    own, inner = {}, defaultdict[str, dict[str, Any]](dict)
    for dotted_key, value in values.items():
        name, _, rest = dotted_key.partition(".")
        if rest:
            inner[name][rest] = value
        else:
            own[name] = value
    own |= {name: _with(getattr(section, name), keys) for name, keys in inner.items()}
    return replace(section, **own)  # type: ignore[type-var]


def _personality_without_rgb(config: Config) -> str:
    if set(config.output.strings) <= set(STRING_NAMES) or len(config.strings) == 1:
        return "dimmer16"
    return "cct16" if config.has_whites and not config.has_colour else "direct16"
