"""A fork of lumend starts its own children by forks too: the panel, and a command's listener."""

import logging
import os
import runpy
import signal
import subprocess
import sys
import traceback

_OWN = [sys.executable, "-P", "-m"]
_posix_spawn, _Popen = os.posix_spawn, subprocess.Popen


def fork_from_now_on():
    os.posix_spawn, subprocess.Popen = _spawn, _open


def _spawn(path, command, env, **options):
    if command != [*_OWN, "lumend.daemon.panel"]:
        return _posix_spawn(path, command, env, **options)
    files = {target: source for _, source, target in options["file_actions"]}
    return _fork(command, files, options["setpgroup"])


def _open(command, *arguments, **options):
    is_listener = list(command[:5]) == [*_OWN, "lumend.daemon", "run"]
    return (_Listener if is_listener else _Popen)(command, *arguments, **options)


class _Listener(_Popen):
    def _execute_child(self, command, *_):
        self.pid, self._child_created = _fork(command, self._files, self._group), True

    def __init__(self, command, stdout, stderr, process_group):
        self._files, self._group = {1: stdout.fileno(), 2: stderr.fileno()}, process_group
        super().__init__(command)


def _fork(command, files, group):
    """Gives the id of a child that is rid of the files and the handlers that an exec would drop."""
    caught = [number for number in signal.Signals if callable(signal.getsignal(number))]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, caught)  # until it has its own handlers
    sys.stdout.flush()
    if pid := os.fork():
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return pid
    status = 1
    try:
        os.setpgid(0, group)
        for target, source in files.items():
            os.dup2(source, target)
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        signal.set_wakeup_fd(-1)
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        logging.root.handlers.clear()
        module, *sys.argv[1:] = command[len(_OWN) :]
        runpy.run_module(module, run_name="__main__")
        status = 0
    except SystemExit as ending:
        status = ending.code
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)
