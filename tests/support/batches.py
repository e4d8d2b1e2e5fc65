"""How `make test` shares the tests out: by whole files, some of which go to one worker."""

from xdist.scheduler import LoadFileScheduling

# These begin first, so that none runs alone at the end. Those that mostly wait alternate with those
# that compute, or all workers would wait at once. Files in one batch share what is slow to start:
# the browser, or colour-science and SciPy.
_LONG_BATCHES = [
    batch.split()
    for pair in (
        ("simulation/", "panel/test_overview panel/test_controls panel/test_settings"),
        ("hal/test_light", "rig/test_commands"),
        ("test_recordings", "test_crash_and_stop"),
        ("test_colour test_measured_colour test_compensation test_fixture", "test_network"),
        ("test_express", "test_link"),
        ("test_plugin", "test_ble"),
        ("test_smoothing", "test_remote"),
        ("test_core", "test_doctor"),
        ("daemon/test_artnet", "test_faults"),
        ("test_project", "test_consoles"),
        ("test_command", "test_api"),
    )
    for batch in pair
]


def place_of(test_id):
    path = test_id.partition("::")[0]
    found = (k for k, names in enumerate(_LONG_BATCHES) if any(name in path for name in names))
    return next(found, len(_LONG_BATCHES))


class Scheduler(LoadFileScheduling):
    def _split_scope(self, test_id):
        place = place_of(test_id)
        return str(place) if place < len(_LONG_BATCHES) else super()._split_scope(test_id)
