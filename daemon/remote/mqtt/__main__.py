"""The MQTT client's process."""

from ..child_main import run_child
from .session import serve

run_child(serve)
