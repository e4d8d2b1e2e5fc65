"""The config that `lumend install` starts from, and whether it is the one that was asked for."""

from argparse import Namespace
from importlib.resources import files
from pathlib import Path

import tomlkit

from lumend.config import Config, ConfigError, load_board, load_config
from lumend.config.files import read_text, read_toml
from lumend.config.kinds import quoted
from lumend.config.schema import VERSION

from ...state.paths import SERVICE_CONFIG

DEFAULT_BOARD = "tida-01415"


def starting_config(arguments: Namespace) -> str:
    """The text of a new config. With no board, wiring or file named, the output is simulated."""
    if arguments.config:
        load_config(arguments.config)
        return read_text(arguments.config)
    name = arguments.board or DEFAULT_BOARD
    example = files("lumend.config") / f"{'pi5' if name == DEFAULT_BOARD else name}.toml"
    document, board = tomlkit.parse(example.read_text("utf-8")), load_board(name)
    output = document.setdefault("output")
    if pico := arguments.pico:
        output["backend"] = "pico"
        output.pop("strings", None)  # the example may have left some out, for a Pi's two channels
        document.pop("pwm", None)
        document["pico"] = {"device": pico}
    if arguments.wiring:
        output["wiring"] = arguments.wiring
    elif not (arguments.board or pico):
        output["backend"] = tomlkit.item("sim").comment('"pwm", once you add wiring = "…" below')
        del output["wiring"]
    elif len(board.wirings) > 1:
        raise ConfigError(
            f"the {board.name} can be wired in more than one way ({quoted(board.wirings)}), and a "
            "wrong guess turns dark into full. Say which with --wiring."
        )
    return tomlkit.dumps(document)


def refuse_conflict(arguments: Namespace, config: Config, existing: Path) -> None:
    """Going on with another board or wiring than the one asked for could burn an LED.

    `config` is the one that will be in force: that of the `existing` file, if it is there.
    """
    if arguments.config and existing.exists() and _keys(arguments.config) != _keys(existing):
        raise ConfigError(
            f"{SERVICE_CONFIG} exists, differs from {arguments.config}, and is never overwritten. "
            "To keep it, leave out --config. To replace it, move it away and install again."
        )
    where = arguments.config or SERVICE_CONFIG
    if arguments.board and load_board(arguments.board).name != config.board.name:
        raise ConfigError(
            f"{where} is for the {config.board.name}, not {arguments.board}, and is never "
            "overwritten. Leave out --board, or move that file away and install again."
        )
    if arguments.pico and config.output.backend != "pico":
        raise ConfigError(
            f'{where} exists and is never overwritten. Set output.backend = "pico" and '
            f'pico.device = "{arguments.pico}" there, and install again.'
        )
    wiring = config.output.wiring if "output.wiring" in config.origins else None
    if arguments.wiring not in (None, wiring):
        raise ConfigError(
            f"{where} exists and is never overwritten. Set output.backend and "
            f'output.wiring = "{arguments.wiring}" there, and install again.'
        )


def _keys(path: Path) -> dict[str, object]:
    """A config's keys, apart from `web`, which `--panel-lan` changes."""
    return read_toml(path, VERSION) | {"web": None}
