"""A daemon joined to the virtual LaunchPad."""

from tests.support.process import until
from tests.support.wire import art_dmx, pairs

LOOK = [40000, 500, 65535, 0]


class Bench:
    def __init__(self, processes, built, folder):
        self._processes, self._program, self._link = (
            processes,
            built / "coprocessor",
            folder / "tty",
        )
        self.overrides = ["output.backend=c2000", f"c2000.device={self._link}"]

    def launchpad(self, *options):
        launchpad = self._processes.start([self._program, "--link", self._link, *options])
        until(lambda: launchpad.trace)
        return launchpad

    def lit_daemon(self, *overrides):
        daemon = self._processes.daemon(*self.overrides, *overrides)
        daemon.send(art_dmx(pairs(*LOOK)))
        daemon.wait_for(*LOOK)
        return daemon
