"""What the commands' declarations are made with."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

__all__ = ["Commands", "seconds"]


def seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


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
        """`handler` is `module:function`, within the daemon's package."""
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
