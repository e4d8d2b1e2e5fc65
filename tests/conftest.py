import logging
import os
import signal
import socket
import subprocess
import sys

import pytest
from hypothesis import settings

from tests.support import needs
from tests.support.hosts import Lab
from tests.support.process import Processes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return cores + 2  # some are always waiting for a daemon


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the programs that we start."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("linux"):
        needs.linux()


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test may touch the state of a lumend that is installed on this machine."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run/lumend"))
    for name in ("STATE_DIRECTORY", "NOTIFY_SOCKET", "WATCHDOG_USEC"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def plain_logging(monkeypatch):
    """A command that a test runs in this process sets logging up."""
    monkeypatch.setattr(logging.root, "handlers", list(logging.root.handlers))
    yield
    logging.getLogger("lumend").setLevel(logging.NOTSET)


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def lab(processes):
    with Lab() as made:
        yield made
        processes.end_all()


@pytest.fixture
def board(tmp_path, processes):
    needs.linux()
    from tests.support.mounted import mounted_board

    with mounted_board(tmp_path) as mounted:
        yield mounted
        processes.end_all()


@pytest.fixture(scope="session")
def built():
    """The folder of the virtual LaunchPad and the sanitised test programs."""
    needs.program("make", "cc", "flock")
    folder = needs.ROOT / "firmware/build/tests"
    folder.mkdir(parents=True, exist_ok=True)
    make = ["flock", folder]  # the first worker builds for all
    make += ["make", "-s", "-j2", "-C", needs.ROOT / "firmware", f"BUILD={folder}"]
    subprocess.run([*make, "host", "tests"], check=True)
    return folder


@pytest.fixture
def start(processes, board):
    """Starts a daemon on the stand-in hardware."""

    def start(*overrides, env=(), **options):
        return processes.daemon(*board.overrides, *overrides, env=board.env | dict(env), **options)

    return start


@pytest.fixture
def systemd(tmp_path):
    """A socket that stands in for systemd's, and the environment that names it."""
    needs.linux()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.bind(f"\0{tmp_path}"[:100])
        sock.settimeout(20)
        yield sock, {"NOTIFY_SOCKET": f"@{tmp_path}"[:100], "WATCHDOG_USEC": "150000"}
