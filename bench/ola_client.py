"""The usual Pi recipe: a client of olad that writes four duties. It runs on Debian's Python."""

import os
import sys
from collections.abc import Sequence

from ola.ClientWrapper import ClientWrapper

FILES = [os.open(path, os.O_WRONLY) for path in sys.argv[1:]]


def show(slots: Sequence[int]) -> None:
    for k, file in enumerate(FILES if len(slots) >= 8 else ()):
        os.pwrite(file, b"%d\n" % ((slots[2 * k] << 8 | slots[2 * k + 1]) * 33340 // 65535), 0)


wrapper = ClientWrapper()
wrapper.Client().RegisterUniverse(1, wrapper.Client().REGISTER, show)
wrapper.Run()
