"""The first path of `commands/common.py` and of `Failure`."""

from ..commands.common import config_of, config_path, output_file
from ..errors import Failure

__all__ = ["Failure", "config_of", "config_path", "output_file"]
