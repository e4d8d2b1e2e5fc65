"""The panel's process."""

from ..control.child import run_helper
from .server import serve

run_helper(serve)
