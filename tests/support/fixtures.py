"""Several fixtures and a laptop, each in a namespace of its own."""

import json
import os

from .process import LUMEND

TOKEN = "correct-horse"
ON_THE_LAN = "web.enabled=true", "web.bind=0.0.0.0", f"web.token={TOKEN}"


def uid(number):
    return f"7ff0:{number:08x}"


class Stage:
    """Fixture N is at 10.0.0.N, and the laptop at 10.0.0.200."""

    def __init__(self, lab, processes, folder, loss_percent=0):
        self._lab, self._processes, self._folder, self._loss = lab, processes, folder, loss_percent
        self.hosts, self.daemons = {}, {}
        self.laptop = self.host(200)

    def host(self, number):
        if number not in self.hosts:
            self.hosts[number] = self._lab.host(f"10.0.0.{number}/24")
            if self._loss:
                self.hosts[number].lose(self._loss)
        return self.hosts[number]

    def start(self, overrides_by_number, env_by_number=None):
        for number, overrides in overrides_by_number.items():
            own = f"node.device_id={number}", f"state_dir={self._folder / str(number)}"
            options = {"host": self.host(number), "env": (env_by_number or {}).get(number, ())}
            self.daemons[number] = self._processes.daemon(*own, *overrides, ready=False, **options)
        for number, overrides in overrides_by_number.items():
            has_panel = "web.enabled=true" in overrides
            self.daemons[number].wait_for_log("panel: http" if has_panel else " Hz\n")

    def command(self, action, *arguments, seconds=1.2):
        return *LUMEND, "rig", action, *arguments, "--seconds", seconds, "--config", os.devnull

    def rig(self, action, *arguments, seconds=1.2, **options):
        command = self.command(action, *arguments, seconds=seconds)
        return self.laptop.run(*command, timeout=300, **options)

    def listed(self, *arguments, **options):
        result = self.rig("list", "--json", *arguments, **options)
        assert result.returncode == 0, result.stderr
        return {row["uid"]: row for row in json.loads(result.stdout)}
