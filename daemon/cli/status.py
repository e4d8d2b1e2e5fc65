"""`lumend status` and `lumend monitor`."""

import json
import time
from argparse import Namespace
from contextlib import closing, suppress

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..errors import Failure
from ..remote.client import Client
from .files import config_of
from .status_view import view_of

REDRAW_S = 0.1


def status(arguments: Namespace) -> None:
    with closing(Client.of(config_of(arguments))) as daemon:
        now = daemon.ask("status")
    if arguments.json:
        return print(json.dumps(now, indent=2))

    Console().print(view_of(now))


def monitor(arguments: Namespace) -> None:

    config = config_of(arguments)
    Client.of(config).close()
    with suppress(KeyboardInterrupt), Live(auto_refresh=False) as live:
        while True:
            try:
                with closing(Client.of(config)) as daemon:
                    view = view_of(daemon.ask("status"))
            except Failure as error:  # it may be restarting
                view = Text(str(error), "red")
            if live.console.is_terminal:
                live.update(view, refresh=True)
            else:
                live.console.print(view)
            time.sleep(REDRAW_S if live.console.is_terminal else 1)
