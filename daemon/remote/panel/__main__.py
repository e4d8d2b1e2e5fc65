"""The panel's process."""

from ..child_main import run_helper
from .server import serve

run_helper(serve)
