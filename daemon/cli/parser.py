"""The command line's grammar and help."""

import argparse
import math
from pathlib import Path

from ..identity import VERSION


def _seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lumend",
        description="A Raspberry Pi and a TI LED driver board as a stage fixture.",
        epilog='Start with "lumend demo". "lumend COMMAND --help" has examples.',
    )
    parser.add_argument("--version", action="version", version=f"lumend {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, handler: str, summary: str, *examples: str, config: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="examples:\n" + "\n".join(f"  lumend {name} {e}".rstrip() for e in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        sub.set_defaults(handler=handler)
        if config:
            sub.add_argument("--config", type=Path, metavar="FILE", help="the TOML config file")
            sub.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="override one key"
            )
        return sub

    def trace(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--trace", metavar="FILE|-", help="write each change of output as JSON")

    sub = command(
        "run",
        "run:run",
        "be the fixture",
        "",
        "--config config/pi5.toml",
        "--set dmx.address=17 --trace -",
    )
    trace(sub)

    sub = command(
        "demo",
        "demo:demo",
        "run the simulated fixture with a built-in console",
        "",
        "--set dmx.curve=tungsten",
    )
    sub.add_argument("--seconds", type=_seconds, metavar="N", help="stop after this long")
    trace(sub)

    sub = command(
        "replay",
        "replay:replay",
        "play a capture or show file through the simulated fixture",
        "show.pcapng --trace -",
        "show.ola --set artnet.universe=1 --realtime",
    )
    sub.add_argument("capture", type=Path, help="pcap, pcapng or OLA show file")
    sub.add_argument("--realtime", action="store_true", help="at the pace it was recorded")
    trace(sub)

    sub = command(
        "blackout", "maintenance:blackout", "darken an output that a dead daemon left lit", ""
    )
    sub.add_argument(
        "--unless-back-in", type=_seconds, metavar="SECONDS", help="give a restart this long first"
    )
    command("reset", "maintenance:reset", "forget every setting that was made remotely", "")

    sub = command(
        "bench-test",
        "bench_test:bench_test",
        "set duty, I_ADJ and frequency directly, for bring-up with a scope",
        "--string green --duty 50% --micro-steps 11",
        "--string red --duty 100% --sweep iadj --from 0.1 --to 1.24 --steps 12",
    )
    sub.add_argument("--string", action="append", metavar="NAME", help="the first one by default")
    sub.add_argument("--duty", help="lit share of the period, such as 50%% or 0.5; 0 by default")
    sub.add_argument("--iadj", metavar="VOLTS", help="the board's maximum by default")
    sub.add_argument("--frequency", metavar="HZ", help="the configured one by default")
    sub.add_argument("--micro-steps", metavar="N", help="added to the duty's whole cycles")
    sub.add_argument("--sweep", choices=("duty", "iadj", "frequency", "micro-steps"))
    sub.add_argument("--from", dest="start", metavar="VALUE", help="the lowest allowed by default")
    sub.add_argument("--to", dest="end", metavar="VALUE", help="the highest allowed by default")
    sub.add_argument("--steps", type=int, default=11, metavar="N", help="points in the sweep")
    sub.add_argument("--dwell", type=_seconds, default=1.0, metavar="SECONDS", help="at each point")
    sub.add_argument("--seconds", type=_seconds, metavar="N", help="hold, and take no commands")

    sub = command(
        "calibrate",
        "calibrate:calibrate",
        "measure the strings, fit a CSV of measurements, or plot the calibration",
        "--out mine.toml --string red --unit lux",
        "--out mine.toml --csv readings.csv",
        "--plot light.png",
    )
    sub.add_argument(
        "--out", type=Path, metavar="FILE", help="the calibration file to write or add to"
    )
    sub.add_argument("--csv", type=Path, metavar="FILE", help="take the readings from here")
    sub.add_argument("--string", action="append", metavar="NAME", help="all by default")
    sub.add_argument(
        "--unit", choices=("amperes", "lux"), default="amperes", help="of typed readings"
    )
    sub.add_argument(
        "--meter", choices=("typed", "sensor"), default="typed", help="who reads the light"
    )
    sub.add_argument(
        "--plot",
        nargs="?",
        const=Path("calibration.png"),
        type=Path,
        metavar="FILE",
        help="draw wanted against delivered light",
    )

    sub = command(
        "profile",
        "profile:export",
        "write the fixture's profile for a console",
        "export --format gdtf --out lumend.gdtf",
        "export --format qlcplus --out ~/.qlcplus/fixtures/lumend.qxf",
    )
    sub.add_argument("action", choices=("export",))
    sub.add_argument("--format", choices=("gdtf", "qlcplus", "ofl"), required=True)
    sub.add_argument("--out", type=Path, metavar="FILE", required=True)
    return parser
