"""The panel's process."""

from ..child_main import run_child
from .server import serve

run_child(serve)
