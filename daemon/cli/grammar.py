"""What the commands' declarations are made with."""

import argparse
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any


def seconds(text: str) -> float:
    return _number(text, sys.float_info.max, "a number of seconds")


def level(text: str) -> float:
    return _number(text, 1, "a level from 0 to 1, such as 0.01")


def _number(text: str, most: float, what: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= most:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not {what}")


def times(sub: argparse.ArgumentParser) -> None:
    """Add the options that ask a history."""
    when = sub.add_mutually_exclusive_group()
    when.add_argument("--at", metavar="TIME", help='such as 21:14, or "yesterday 9:14pm"')
    when.add_argument("--since", metavar="TIME", help="such as 18:00, 2h or a date; else a day")
    sub.add_argument("--json", action="store_true", help="an event on each line, for programs")


class Commands:
    def __init__(self, parser: argparse.ArgumentParser, dest: str = "command") -> None:
        group = parser.add_subparsers(
            title=f"{dest}s", dest=dest, metavar=dest.upper(), required=True
        )
        self._add_parser: Callable[..., Any] = group.add_parser
        self._prefix = parser.prog

    def add(
        self, name: str, handler: str, summary: str, *examples: str, config: bool = True
    ) -> argparse.ArgumentParser:
        """Declare a command. `handler` is `module:function`, within this package."""
        lines = (f"  {self._prefix} {name} {example}".rstrip() for example in examples)
        sub: argparse.ArgumentParser = self._add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="examples:\n" + "\n".join(lines),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        sub.set_defaults(handler=handler)
        if config:
            sub.add_argument("--config", type=Path, metavar="FILE", help="the TOML config file")
            sub.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="override one key"
            )
        return sub


def head(sub: argparse.ArgumentParser, default: str) -> None:
    sub.add_argument(
        "--head", type=int, metavar="N", help=f"of several heads; {default} by default"
    )
