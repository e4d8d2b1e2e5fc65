"""Faults of lumend 0.1.0, put back one at a time, to show that the simulation finds them."""

import itertools
from unittest import mock

from lumend.daemon.fixture import renderer as fixture
from lumend.daemon.inputs.sacn import SacnReceiver
from lumend.daemon.output import limits
from lumend.daemon.output import thermal as heat
from lumend.daemon.priority import show
from lumend.daemon.priority.arbiter import Wish
from lumend.daemon.service import crash_recovery as adoption
from lumend.daemon.state import output_lock as memory
from lumend.daemon.state import settings

from .episode import Episode, Failed


def _unread_sensor_counts_as_cool():
    start = heat.Heat.__init__

    def init(self, node, gauge):
        node.heat_known = True
        start(self, node, gauge)

    return mock.patch.object(heat.Heat, "__init__", init)


def _record_has_no_sources():
    def restore(node, record):
        node.merger.values = record.values
        if record.sources:
            node.failsafe.signal_lost(10)

    return mock.patch.object(adoption, "_restore_sources", restore)


def _failed_show_keeps_the_light():
    def wants(self, now):
        node = self._node
        return (
            self._want or Wish.HOLD if node.config.show.file and node.failsafe.unattended else None
        )

    return mock.patch.object(show.Show, "wants", wants)


def _set_drops_saved_state():
    sort = settings.Settings._sort

    def dropping(self, file, board):
        used, dormant, dropped = sort(self, file, board)
        return settings._Sorted(used, {}, dropped | dict.fromkeys(dormant, "it does not fit"))

    return mock.patch.object(settings.Settings, "_sort", dropping)


FAULTS = {
    "A start above the cut-off gives light": _unread_sensor_counts_as_cool,
    "After a crash, the first desk to be heard takes over": _record_has_no_sources,
    "A missing show leaves the light on": _failed_show_keeps_the_light,
    "Pins of an earlier config stay lit": lambda: mock.patch.object(
        memory.Memory, "_darken", lambda *_: None
    ),
    "A cap ignores the measured current": lambda: mock.patch.object(
        fixture, "Limits", lambda config, most_a: limits.Limits(config)
    ),
    "A new sACN source does not wait for its priorities": lambda: mock.patch.object(
        SacnReceiver, "_begin_wait", lambda *_: None
    ),
    "One run with --set loses a saved setting": _set_drops_saved_state,
}


def hunt(fault, core, most_steps, first_seed=0):
    """The steps that it took, and the failure; or None if it was not found."""
    steps = 0
    with FAULTS[fault]():
        for seed in itertools.count(first_seed):
            try:
                steps += len(Episode(seed, core).run().story)
            except Failed as failure:
                return steps + failure.steps, failure
            if steps >= most_steps:
                return None
