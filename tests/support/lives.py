"""One fixture through several starts, with its history on disk and its clocks in our hands."""

from datetime import datetime

from lumend.daemon.events import Stopped
from lumend.daemon.history.journal import Journal
from lumend.daemon.history.keeper import Keeper
from lumend.daemon.system import machine

from .rig import Rig

EVENING = datetime(2026, 3, 14, 21, 10).timestamp()


class Lives:
    def __init__(self, folder, patch, began_at=EVENING):
        """`patch` is like `monkeypatch.setattr`."""
        self.folder, self.rig, self.keeper = folder, None, None
        self.has_true_time, self.clock_error_s = True, 0.0
        self._boots, self._booted_at, self._uptime_s = 0, began_at - 30, 30.0
        patch(machine, "boot_mark", lambda: b"%06x" % self._boots)
        patch(machine, "has_true_time", lambda: self.has_true_time)
        patch(machine, "clock_offset_s", lambda: self._booted_at + self.clock_error_s)

    @property
    def now(self):
        return self._booted_at + self._uptime_s + self.rig.clock.now

    def start(self, *overrides, journal=Journal):
        self.rig = rig = Rig(*overrides)
        rig.clock.origin_s = self._uptime_s
        self.keeper = Keeper(rig.node, rig.whole.watcher, journal(self.folder / "history"))
        self.keeper.open()
        return rig

    def is_asked(self):
        self.keeper.tell_time(self._booted_at)

    def crash(self):
        self.keeper.journal.close()
        self._uptime_s += self.rig.clock.now + 1

    def stop(self):
        self.rig.whole.stop()
        self.rig.node.health.emit(Stopped(handed_over=False))
        self.crash()

    def cut_power(self, for_s):
        back_at = self.now + for_s
        self.crash()
        self._boots, self._booted_at, self._uptime_s = self._boots + 1, back_at, 30.0


def play(rig, seconds, *senders):
    """Each sender is called with a sequence number, twice a second."""
    for _ in range(round(2 * seconds)):
        for send in senders:
            send(round(2 * rig.clock.now) % 256)
        rig.wait(0.5)
