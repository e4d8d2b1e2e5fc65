"""Examples that the manual gives."""

import re

from tests.support.needs import ROOT

OWN_BOARD = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/boards/README.md").read_text(), re.S)[0]
