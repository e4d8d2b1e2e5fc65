import socket
from contextlib import closing

import pytest

from lumend.daemon.service.loop import Loop


@pytest.fixture
def loop():
    with closing(Loop()) as made:
        yield made


@pytest.fixture
def ends():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        yield ours, theirs
