"""`lumend history`."""

import json
import sys
import time
from argparse import Namespace
from contextlib import closing

from ..errors import Failure
from ..history.answers import GUESS, clock_of, printable, time_from
from ..history.asking import DEFAULT_SPAN_S, Excerpt, Span, answer_at, history_of
from ..history.reader import History
from ..remote.client import Client, NotRunning
from ..state.paths import SERVICE_STATE, history_dir
from .files import config_of


def span_of(arguments: Namespace) -> Span:
    now = time.time()
    if arguments.at is not None:
        return Span.around(time_from(arguments.at, now))
    return Span(
        now - DEFAULT_SPAN_S if arguments.since is None else time_from(arguments.since, now)
    )


def history(arguments: Namespace) -> None:
    span, config = span_of(arguments), config_of(arguments)
    try:
        with closing(Client.of(config)) as daemon:
            found = history_of(daemon.ask("history"))
    except NotRunning:
        found = History(history_dir(config))
    if not found:
        may_be_shut_out = sys.platform == "linux" and SERVICE_STATE.exists()
        advice = "; for the service's, use sudo" if may_be_shut_out else ""
        raise Failure(f"there is no history in {history_dir(config)}{advice}")
    excerpt = Excerpt.of(found := found.of_head(arguments.head), span)
    if arguments.json:
        for event in excerpt.events:
            print(json.dumps(event.as_json()))
        return
    if span.at is not None:
        print(answer_at(found, span.at), end="\n\n" if excerpt.events else "\n")
    elif not excerpt.events:
        print("Nothing has happened in that time.")
    for event in excerpt.events:
        print(f"{clock_of(event, span.at)}  {printable(event.text)}")
    if any(event and event.is_guess for event in (*excerpt.events, excerpt.before)):
        print(f"\n{GUESS}")
