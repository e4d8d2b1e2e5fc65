"""The stand-ins as real files (FUSE), so that an unmodified daemon can drive them."""

import errno
import os
import stat
import subprocess
import threading
from contextlib import chdir, contextmanager

from . import needs
from .kernel import Dac, PwmClass, refuse
from .process import until

_SPIDEV = """
class SpiDev:
    def open(self, bus, select):
        self._file = open({path!r}, "r+b", buffering=0)
    def writebytes2(self, data):
        self._file.write(data)
    def close(self):
        self._file.close()
"""


class Board:
    def __init__(self, folder):
        self.pwm, self.dac = PwmClass(udev_s=0.03), Dac()
        self.overrides = [
            "output.backend=pwm",
            "output.wiring=enable",
            f"pwm.sysfs={folder / 'pwm'}",
        ]
        self.env = {"PYTHONPATH": str(folder / "modules")}
        self.states = []
        self.flowing = threading.Event()
        """Clear it, and writes hang."""
        self.flowing.set()
        self.pwm.on_write = self.dac.on_write = lambda: self.states.append(self.state)

    @property
    def state(self):
        return [self.pwm.high(n) for n in range(4)], list(self.dac.codes)


def _operations(fuse, board):
    kernel = board.pwm

    class Files(fuse.Operations):
        use_ns = True

        def getattr(self, path, fh=None):
            parts = tuple(path.split("/")[1:]) if path != "/" else ()
            if parts[1:] == ("device",):
                kind = stat.S_IFLNK
            elif (
                not parts
                or (len(parts) == 1 and parts[0] in kernel.chips)
                or parts in kernel.channels
            ):
                kind = stat.S_IFDIR
            elif (
                parts == ("dac",)
                or parts[1:] in (("export",), ("npwm",))
                or parts[:2] in kernel.channels
            ):
                kind = stat.S_IFREG
            else:
                refuse(errno.ENOENT)
            return {"st_mode": kind | 0o775, "st_nlink": 1, "st_size": 4096}

        def readdir(self, path, fh):
            return [".", "..", *(kernel.chips if path == "/" else ())]

        def readlink(self, path):
            return "/nowhere/" + kernel.chips[path.split("/")[1]][0]

        def open(self, path, flags):
            if flags & os.O_ACCMODE and path != "/dac":
                kernel.open_to_write(*path.split("/")[1:])
            return 0

        def read(self, path, size, offset, fh):
            return (kernel.read(*path.split("/")[1:]) + "\n").encode()[offset:]

        def write(self, path, data, offset, fh):
            board.flowing.wait()
            board.dac.take(data) if path == "/dac" else kernel.write(data, *path.split("/")[1:])
            return len(data)

    return Files()


@contextmanager
def mounted_board(folder):
    needs.root()
    try:
        import mfusepy as fuse

        os.close(os.open("/dev/fuse", os.O_RDWR))
    except OSError as error:
        needs.unavailable(f"FUSE cannot be used: {error}")
    board, point = Board(folder), folder / "pwm"
    point.mkdir()
    (folder / "modules").mkdir()
    (folder / "modules/spidev.py").write_text(_SPIDEV.format(path=str(point / "dac")))
    options = {
        "foreground": True,
        "nothreads": True,
        "direct_io": True,
        "attr_timeout": 0,
        "entry_timeout": 0,
    }
    thread = threading.Thread(
        target=fuse.FUSE, args=(_operations(fuse, board), str(point)), kwargs=options, daemon=True
    )
    with chdir("."):  # and back, since libfuse moves the whole process to /
        thread.start()
        until(point.is_mount, "the mount")
    try:
        yield board
    finally:
        subprocess.run(["umount", "--lazy", str(point)], check=True)
