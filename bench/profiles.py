"""How many makers' profiles lumend can answer to: `python -m bench.profiles FOLDER...`."""

import sys
from collections import Counter
from pathlib import Path

from lumend.config import ConfigError, load_config
from lumend.config.profiles.fit import summary_of
from lumend.config.profiles.reader import profile_in

from .stand import table

SUFFIXES = ".json", ".qxf", ".gdtf"


def _row(folder: Path) -> list[object]:
    lamp, counts = load_config(None, []), Counter[str]()
    for path in (path for path in folder.rglob("*") if path.suffix in SUFFIXES):
        try:
            modes = [summary_of(mode, lamp) for mode in profile_in(path.read_bytes(), "it").modes]
        except ConfigError:
            modes = []
        usable = [mode for mode in modes if mode["usable"]]
        whole = sum(not mode["ignored"] for mode in usable)
        counts.update(files=1, good=bool(usable), modes=len(modes), usable=len(usable), whole=whole)

    def share(part: str, of: str) -> str:
        return f"{counts[part]:,} ({counts[part] / max(counts[of], 1):.1%})"

    files = f"{counts['files']:,}", share("good", "files")
    return [
        folder,
        *files,
        f"{counts['modes']:,}",
        share("usable", "modes"),
        share("whole", "modes"),
    ]


if __name__ == "__main__":
    header = ["Folder", "Files", "With a usable mode", "Modes", "Usable", "With no slot ignored"]
    table("Makers' profiles, on the default RGBW", header, map(_row, map(Path, sys.argv[1:])))
