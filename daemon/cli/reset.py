"""`lumend reset`."""

from argparse import Namespace
from contextlib import closing

from ..errors import Failure
from ..remote.client import Client, NotRunning
from ..state.paths import runtime_dir, state_dir
from ..state.settings_file import SettingsFile
from .files import config_of


def reset(arguments: Namespace) -> None:
    config = config_of(arguments)
    store = SettingsFile(state_dir(config), runtime_dir(config))
    try:  # a running daemon would only save them again
        with closing(Client.of(config, or_any=False)) as daemon:
            names = daemon.ask("reset")
    except NotRunning:
        state = store.load()
        if names := list(state.get("settings", ())):
            store.save(state | {"settings": {}})
            store.close()
    if store.error:
        raise Failure(store.error)
    print(f"forgot {', '.join(names)}" if names else f"nothing is saved in {store.path}")
