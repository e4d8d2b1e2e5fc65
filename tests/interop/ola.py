"""Debian's olad as a console in a test host."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support import needs
from tests.support.process import until

_PLUGINS = """artnet dummy e131 espnet ftdidmx gpio karate kinet milinst nanoleaf opendmx
openpixelcontrol osc pathport renard sandnet shownet spi spidmx stageprofi
uartdmx usbdmx usbserial"""
_NOT_ROOT = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"]


class Ola:
    def __init__(self, host, process):
        self.host, self.process = host, process

    def run(self, *command):
        result = self.host.run(*command)
        assert result.returncode == 0, result.stderr + result.stdout
        return result.stdout

    def send(self, slots):
        self.run("ola_set_dmx", "-u", 1, "-d", ",".join(map(str, slots)))


@contextmanager
def olad(processes, host, plugin="artnet", direction="output"):
    """OLA's universe 1 is patched to Art-Net's or sACN's universe 1."""
    needs.program("olad", "setpriv")
    with tempfile.TemporaryDirectory() as folder:
        for name in _PLUGINS.split():
            text = "ip = eth0\n" if name == plugin else "enabled = false\n"
            Path(folder, f"ola-{name}.conf").write_text(text)
        for path in (folder, *Path(folder).iterdir()):
            shutil.chown(path, "nobody")
        command = ["olad", "-c", folder, "--no-http", "--no-register-with-dns-sd"]
        process = processes.start([*_NOT_ROOT, *command], host, env=os.environ | {"HOME": folder})
        ola = Ola(host, process)
        until(lambda: "Device 1" in host.run("ola_dev_info").stdout, lambda: process.log)
        ola.run("ola_patch", "-d", 1, "-p", 0, "-u", 1, *["-i"] * (direction == "input"))
        yield ola
        process.kill()
