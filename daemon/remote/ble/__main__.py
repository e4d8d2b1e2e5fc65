from ..child_main import run_child
from ..client import Client


async def _serve(daemon: Client) -> None:
    try:
        from .peripheral import serve
    except ImportError:
        daemon.ask("report", part="ble", fault="needs Bumble: install lumend with its [ble] extra")
    else:
        await serve(daemon)


run_child(_serve)
