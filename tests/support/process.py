"""Real processes: lumend, and the programs that talk to it. Each is ended by its own id."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

LUMEND = [sys.executable, "-m", "lumend.daemon"]
if sys.platform == "win32":
    LUMEND = [sys.executable, "-P", str(Path(__file__).with_name("interruptible.py"))]


def until(condition, what="it", seconds=60):
    deadline, pause_s = time.monotonic() + seconds, 0.005
    while not (result := condition()):
        assert time.monotonic() < deadline, (
            f"gave up waiting for {what() if callable(what) else what}"
        )
        time.sleep(pause_s)
        pause_s = min(1.3 * pause_s, 0.04)  # asking a browser, or reading a trace, is not free
    return result


def free_port():
    while True:
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            tcp.bind(("127.0.0.1", 0))
            try:
                udp.bind(("0.0.0.0", tcp.getsockname()[1]))
            except OSError:
                continue
            return tcp.getsockname()[1]


def run(command, timeout=120, **options):
    command = list(map(str, command))
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=timeout, **options
    )


def lumend(*arguments, **options):
    return run([*LUMEND, *arguments], **options)


def sets(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def json_lines(text):
    return [json.loads(line) for line in text.split("\n")[:-1] if line.startswith("{")]


def values_of(row):
    """The levels of a trace's line, or of a `Row`, as 16-bit numbers."""
    return [
        round(level * 65535) for level in (row["level"] if isinstance(row, dict) else row.level)
    ]


class Process:
    def __init__(self, command, stem, **options):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        self._rows, self._read_to = [], 0
        with self._out.open("w") as out, self._err.open("w") as err:
            files = {"stdin": subprocess.PIPE, "stdout": out, "stderr": err}
            if sys.platform == "win32":
                self._interrupt = stem.with_suffix(".interrupt")
                own = {"INTERRUPT_FILE": str(self._interrupt)}
                options["env"] = options.get("env", os.environ) | own
            self.popen = subprocess.Popen(list(map(str, command)), **files | options)

    @property
    def output(self):
        return self._out.read_text("utf-8")

    @property
    def log(self):
        return self._err.read_text("utf-8", "replace")

    @property
    def trace(self):
        with self._out.open("rb") as out:
            out.seek(self._read_to)
            news = out.read()
        news = news[: news.rfind(b"\n") + 1]
        self._rows += json_lines(news.decode())
        self._read_to += len(news)
        return list(self._rows)

    def wait_for_log(self, text, count=1):
        until(lambda: self.log.count(text) >= count, lambda: f"{text!r} in:\n{self.log}")

    def wait_for(self, *values):
        until(
            lambda: self.trace and values_of(self.trace[-1]) == list(values),
            lambda: f"{values}, at {self.trace[-1:]}\n{self.log}",
        )

    def send(self, packet, port=None):
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.sendto(packet, ("127.0.0.1", port or self.port))

    def children(self):
        return [child.pid for child in psutil.Process(self.popen.pid).children()]

    def wakeups(self):
        status = Path(f"/proc/{self.popen.pid}/status").read_text()
        return int(re.search(r"\nvoluntary_ctxt_switches:\s*(\d+)", status)[1])

    def signal(self, name):
        """On Windows, either kind of stop is a Ctrl-C, and a test that needs another is skipped."""
        if sys.platform != "win32":
            self.popen.send_signal(signal.Signals[name])
        elif name in ("SIGINT", "SIGTERM"):
            self._interrupt.touch()
        else:
            pytest.skip(f"Windows has no {name}")

    def stop(self):
        self.signal("SIGTERM")
        return self.popen.wait(60)

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Processes:
    def __init__(self, folder):
        self._folder, self._all = folder, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.end_all()

    def end_all(self):
        for process in reversed(self._all):
            process.kill()
            if process.popen.stdin:
                process.popen.stdin.close()

    def start(self, command, host=None, **options):
        stem = self._folder / f"process-{len(self._all)}"
        self._all.append(Process([*(host.prefix if host else ()), *command], stem, **options))
        return self._all[-1]

    def daemon(
        self,
        *overrides,
        host=None,
        arguments=("--trace", "-"),
        ready=True,
        env=(),
        program=LUMEND,
        **options,
    ):
        """Outside a namespace it keeps to loopback, and to ports of its own."""
        port, sacn_port = (6454, 5568) if host else (free_port(), free_port())
        loopback = [f"{name}.bind=127.0.0.1" for name in ("artnet", "sacn", "osc")]
        private = [] if host else [*loopback, f"artnet.port={port}", f"sacn.port={sacn_port}"]
        no_file = [] if "--config" in arguments else ["--config", os.devnull]
        command = [
            *program,
            "run",
            *no_file,
            *arguments,
            *sets("dmx.smoothing=off", "web.enabled=false", *private, *overrides),
        ]
        process = self.start(command, host, env=os.environ | dict(env), **options)
        process.port, process.sacn_port = port, sacn_port
        if ready:
            process.wait_for_log(" Hz\n")
        return process
