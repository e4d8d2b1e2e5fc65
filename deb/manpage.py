"""The man page, made from the commands' own help."""

import argparse
import datetime
from collections.abc import Iterator

from lumend.daemon.cli.parser import build_parser
from lumend.daemon.identity import VERSION

_FILES = {
    "/etc/lumend/lumend.toml": 'The service\'s config, which "lumend install" writes.',
    "/var/lib/lumend": "Settings that were made by RDM, Art-Net or the panel.",
    "/run/lumend": "The control socket, and the record from which a restart adopts the light.",
    "/usr/share/doc/lumend": "The manual. Start with README.md.",
}


def manpage() -> str:
    parser = build_parser()
    lines = [
        f'.TH LUMEND 1 {datetime.date.today()} "lumend {VERSION}" "User Commands"',
        *(".SH NAME", r"lumend \- DMX512, Art-Net and sACN stage fixture"),
        *(".SH SYNOPSIS", r"\fBlumend\fR \fICOMMAND\fR [\fIOPTION\fR]..."),
        *(".SH DESCRIPTION", _escaped(f"{parser.description} {parser.epilog}")),
        *(".SH COMMANDS", *_commands(parser)),
        ".SH EXIT STATUS",
        "0 when done, 2 for bad usage, config or input, and 1 for a failure while running.",
        *(".SH FILES", *(f".TP\n.I {path}\n{_escaped(text)}" for path, text in _FILES.items())),
    ]
    return "\n".join(lines) + "\n"


def _commands(parser: argparse.ArgumentParser) -> Iterator[str]:
    groups = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for command in (each for group in groups for each in group.choices.values()):
        yield from (f".SS {_escaped(command.prog)}", _escaped(command.description))
        formatter = command._get_formatter()
        for action in command._actions:
            if not isinstance(action, argparse._HelpAction | argparse._SubParsersAction):
                yield from (
                    ".TP",
                    rf"\fB{_escaped(formatter._format_action_invocation(action))}\fR",
                )
                yield _escaped((action.help or "").replace("%%", "%"))
        for example in command.epilog.splitlines()[1:]:
            yield from (".PP", rf"\fI{_escaped(example.strip())}\fR")
        yield from _commands(command)


def _escaped(text: str) -> str:
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-")
