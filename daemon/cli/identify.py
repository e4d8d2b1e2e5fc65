"""`lumend identify`."""

from argparse import Namespace
from contextlib import closing

from ..remote.client import Client
from .files import config_of


def identify(arguments: Namespace) -> None:
    with closing(Client.of(config_of(arguments))) as daemon:
        daemon.ask("identify", seconds=arguments.seconds, head=arguments.head)
    print(f"pulsing for {arguments.seconds:g} s" if arguments.seconds else "stopped")
