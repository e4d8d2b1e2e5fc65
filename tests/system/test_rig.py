"""Sixteen fixtures from defaults to a patched rig, and a spare, on a network that loses packets."""

from functools import partial

import pytest

from lumend.replay import play
from tests.interop.ola import olad
from tests.support.fixtures import ON_THE_LAN, TOKEN, Stage, uid
from tests.support.panel import call
from tests.support.process import until, values_of
from tests.support.wire import art_dmx, capture

NUMBERS = range(1, 17)
DEAD, SPARE = 6, 99
FRAMES = [art_dmx(bytes((slot * 7 + n * 40) % 250 for slot in range(512)), 1) for n in range(6)]


@pytest.mark.release
def test_one_sheet_patches_sixteen_and_a_spare_takes_a_dead_ones_place(lab, processes, tmp_path):
    stage = Stage(lab, processes, tmp_path, loss_percent=10)
    stage.start({n: ON_THE_LAN if n == DEAD else () for n in NUMBERS})
    modes = [("rgbw16", 8), ("rgbw8", 4), ("hsi16", 6)]
    patch = {n: (f"Cyc {n}", 20 * n, *modes[n % 3]) for n in NUMBERS}
    rows = [f"{uid(n)};{label};1;5;{at};{mode}" for n, (label, at, mode, _) in patch.items()]
    sheet = tmp_path / "patch.csv"
    sheet.write_text(
        "\n".join(["UID;Label;Art-Net universe;sACN universe;Address;Personality", *rows])
    )
    result = stage.rig("apply", sheet, seconds=5)
    assert result.stdout.endswith("16 changed and read back, 0 already right\n"), result.stderr

    with olad(processes, lab.host("10.0.0.201/24")) as ola:

        def reads(number, pid, wanted):
            """olad asks only once, and forgets a fixture whose answer to discovery is lost."""
            text = ola.host.run("ola_rdm_get", "-u", 1, "--uid", uid(number), pid).stdout
            if set(wanted) <= set(text.splitlines()):
                return True
            ola.host.run("ola_rdm_discover", "-u", 1, "--full")
            return False

        for n, (label, address, _, footprint) in patch.items():
            info = f"DMX Start Address: {address}", f"DMX Footprint: {footprint}"
            until(partial(reads, n, "device_info", info), info, seconds=180)
            until(partial(reads, n, "device_label", [label]), label, seconds=180)

    behaviour = {"dmx.curve": "square", "preset.2": {"cct": 2700}, "failsafe.mode": "fade"}
    own = stage.hosts[DEAD]
    assert call(("127.0.0.1", 8654), TOKEN, "PATCH", "/api/settings", behaviour, host=own)[0] == 200
    backup = tmp_path / "rig.json"
    result = stage.rig("backup", backup, "--token", TOKEN, "--to", f"10.0.0.{DEAD}", seconds=5)
    assert result.returncode == 0, result.stderr

    def light_of(number):
        """The levels that the capture's frames give, sent from the fixture's own machine."""
        daemon, seen = stage.daemons[number], []
        with stage.hosts[number].socket() as sock:
            for frame in FRAMES:
                before = len(daemon.trace)
                sock.sendto(frame, ("127.0.0.1", 6454))
                until(lambda before=before: len(daemon.trace) > before)
                seen.append({key: daemon.trace[-1][key] for key in ("level", "duty", "iadj_v")})
        return seen

    was = light_of(DEAD)
    stage.daemons[DEAD].signal("SIGKILL")
    stage.start({SPARE: ON_THE_LAN})
    places = "--only", f"Cyc {DEAD}", "--onto", uid(SPARE)
    result = stage.rig("restore", backup, *places, "--token", TOKEN, seconds=5)
    assert result.returncode == 0 and f"restored onto {uid(SPARE)}" in result.stdout, result.stderr
    stage.daemons[SPARE].stop()
    stage.start({SPARE: ()})
    assert light_of(SPARE) == was

    (path := tmp_path / "cues.pcap").write_bytes(capture(enumerate(FRAMES)))
    settings = {"artnet.universe": 1, "dmx.address": 20 * DEAD, "dmx.smoothing": "off"}
    trace = play(path, settings=settings | {"dmx.curve": "square"})
    assert [values_of(trace.at(n + 0.5)) for n in range(5)] == list(map(values_of, was[:5]))
    row = stage.listed(seconds=5)[uid(SPARE)]
    assert (row["label"], row["sacn_universe"], row["overlaps"]) == (f"Cyc {DEAD}", 5, [])
