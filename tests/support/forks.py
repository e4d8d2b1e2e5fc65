"""Starting lumend by a fork of a process that has already imported it.

Imports are most of what a command costs, and the tests run over 500 commands. A fork is still a
process of its own, with real signals, pipes and exit status. `pytest --no-forks` starts each from
nothing, as `bench/` and the tests of start-up always do.
"""

import ctypes
import multiprocessing.forkserver
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, chdir, suppress
from multiprocessing.connection import Connection

from . import needs, offspring

LUMEND = [sys.executable, "-m", "lumend.daemon"]
CLONE_NEWNET = 0x40000000

enabled = False

_PRELOADED = f"{__package__}.fork_server"
_READ_AT_START = "PYTHON", "LANG", "LC_", "LD_", "TZ"  # by the interpreter, so too late for a fork
_server = multiprocessing.get_context("forkserver")
_server.set_forkserver_preload([__name__, _PRELOADED])


def start(command, stdout, stderr, fresh=False, **options):
    """As `subprocess.Popen`, with a pipe to its input. `fresh` rules a fork out."""
    command = list(map(str, command))
    if fresh or not _can_fork(command, **options):
        options = {"stdin": subprocess.PIPE} | options
        return subprocess.Popen(command, stdout=stdout, stderr=stderr, **options)
    return _Fork(command, stdout, stderr, **options)


def run(command, timeout, input=None, check=False, **options):
    """As `subprocess.run`, with its output kept as text."""
    command = list(map(str, command))
    if not _can_fork(command, **options):
        options |= {"timeout": timeout, "input": input, "check": check}
        return subprocess.run(command, capture_output=True, text=True, **options)
    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile("w+")) for _ in range(2)]
        fork = _Fork(command, *files, **options)
        stack.callback(fork.kill)
        with fork.stdin:
            fork.stdin.write((input or "").encode())
        status = fork.wait(timeout)
        for file in files:
            file.seek(0)
        result = subprocess.CompletedProcess(command, status, *(file.read() for file in files))
    if check:
        result.check_returncode()
    return result


def _split(command):
    """The network namespace or None, and what is to run in it."""
    return (command[3], command[4:]) if command[:3] == ["ip", "netns", "exec"] else (None, command)


def _can_fork(command, env=None, **others):
    changed = {name for name, value in (env or {}).items() if os.environ.get(name) != value}
    is_plain = not any(name.startswith(_READ_AT_START) for name in changed - {"PYTHONPATH"})
    return enabled and is_plain and not others and _split(command)[1][: len(LUMEND)] == LUMEND


class _Fork:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, command, stdout, stderr, env=None):
        self.args, (host, program) = command, _split(command)
        reader, writer = os.pipe()
        self.stdin = os.fdopen(writer, "wb")
        outputs = (os.dup(f if isinstance(f, int) else f.fileno()) for f in (stdout, stderr))
        with chdir(needs.ROOT):  # where the server finds what it is to import
            multiprocessing.forkserver.ensure_running()
        with ExitStack() as stack:  # multiprocessing hands a `Connection` over as its descriptor
            files = [stack.enter_context(Connection(number)) for number in (reader, *outputs)]
            arguments = program[len(LUMEND) :], host, dict(env or os.environ), files
            self._process = _server.Process(target=_become_lumend, args=arguments, daemon=True)
            self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):  # the server has reaped it, and not yet said so
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _become_lumend(arguments, host, env, files):
    for number, file in enumerate(files):
        with file:
            os.dup2(file.fileno(), number)
    sys.stdin, sys.stdout = os.fdopen(0), os.fdopen(1, "w")
    sys.stderr = os.fdopen(2, "w", buffering=1, errors="backslashreplace")
    assert _PRELOADED in sys.modules, "the server has hidden an ImportError"
    if host:
        namespace = os.open(f"/run/netns/{host}", os.O_RDONLY)
        assert ctypes.CDLL(None).setns(namespace, CLONE_NEWNET) == 0
        os.close(namespace)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    sys.argv[1:] = arguments
    offspring.fork_from_now_on()
    runpy.run_module("lumend.daemon", run_name="__main__")
