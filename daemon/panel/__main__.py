import gc
import os

from ..control.child import run_helper


def _main() -> None:
    # aiohttp reads every root certificate, twice, as it is imported. The panel speaks no TLS.
    os.environ["SSL_CERT_FILE"] = os.devnull
    gc.disable()  # imports make many objects and no garbage
    from .server import serve

    gc.freeze()
    gc.enable()
    run_helper(serve)


_main()
