"""Examples that the manual gives."""

import re

from tests.support.needs import ROOT

OWN_BOARD = re.findall(
    r"```toml\n(.*?)```", (ROOT / "docs/boards/README.md").read_text("utf-8"), re.S
)[0]
