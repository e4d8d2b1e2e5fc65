"""Changes to a system's files, each made only if it is needed, and shown."""

import difflib
import subprocess
from pathlib import Path

from lumend.config.errors import may_be_secret
from lumend.config.files import write_atomically

from ...errors import Failure


class Tree:
    """Paths are relative to `root`."""

    def __init__(self, root: Path, *, dry_run: bool) -> None:
        self.root, self.dry_run = root.resolve(), dry_run
        self.is_live = self.root == Path("/")
        self.changed: list[Path] = []

    def text(self, name: str | Path) -> str:
        """Read a file.

        Bytes that are not UTF-8 are kept, so that `edit` writes them back unchanged.
        """
        path = self.root / name
        return path.read_bytes().decode(errors="surrogateescape") if path.exists() else ""

    def write(self, name: str | Path, data: str | bytes, mode: int = 0o644) -> None:
        path = self.root / name
        data = data.encode(errors="surrogateescape") if isinstance(data, str) else data
        if not (path.exists() and path.read_bytes() == data) and self._announce("write", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data, mode)

    def edit(self, name: str | Path, text: str, mode: int = 0o644) -> None:
        """Change a file that is the user's own: show how, and keep each earlier version."""
        path, before = self.root / name, self.text(name)
        if text == before:
            return
        old, new = before.splitlines(), text.splitlines()
        for line in difflib.unified_diff(old, new, str(path), str(path), n=1, lineterm=""):
            shown = f"{line[0]}(a line with a secret)" if may_be_secret(line[1:]) else line
            print("    " + shown.encode(errors="replace").decode())
        self.back_up(path, mode)
        self.write(path, text, mode)

    def back_up(self, name: str | Path, mode: int = 0o644) -> None:
        path, text = self.root / name, self.text(name)
        if path.exists():
            backups = (Path(f"{path}.lumend-backup{f'-{n}' * (n > 1)}") for n in range(1, 9999))
            backup = next(b for b in backups if not b.exists() or self.text(b) == text)
            self.write(backup, text, mode)

    def hide_from_others(self, name: str | Path) -> None:
        """Leave a file and its backups to their owner and group."""
        path = self.root / name
        for each in sorted((path, *path.parent.glob(f"{path.name}.lumend-backup*"))):
            if each.exists() and each.stat().st_mode & 0o007 and self._announce("protect", each):
                each.chmod(each.stat().st_mode & 0o770)

    def link(self, name: str, target: str) -> None:
        path = self.root / name
        if path.is_symlink() and str(path.readlink()) == target:
            return
        if self._announce("link", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            path.symlink_to(target)

    def remove(self, name: str | Path) -> None:
        path = self.root / name
        if (path.is_symlink() or path.exists()) and self._announce("remove", path):
            path.unlink()

    def run(self, *command: str, must: bool = True) -> None:
        """Run a command, but only on the running system and not in another tree."""
        if self.is_live:
            print("would run" if self.dry_run else "run", *command, flush=True)
            try:
                if not self.dry_run:
                    subprocess.run(command, check=must)
            except (OSError, subprocess.CalledProcessError) as error:
                raise Failure(f"{command[0]} failed: {error}") from None

    def _announce(self, verb: str, path: Path) -> bool:
        print(f"would {verb}" if self.dry_run else verb, path)
        self.changed.append(path)
        return not self.dry_run
