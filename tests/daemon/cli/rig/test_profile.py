"""A maker's profile, given to fixtures and read back by RDM."""

from tests.support.controller import GET, UID, Controller
from tests.support.fixtures import ON_THE_LAN, TOKEN, Stage
from tests.support.profiles import DIMMER, RGB, ofl, patch_of
from tests.support.wire import art_rdm, pairs


def test_one_profile_goes_to_many_fixtures(lab, processes, tmp_path):
    stage = Stage(lab, processes, tmp_path)
    stage.start(dict.fromkeys((1, 2), ON_THE_LAN))
    (file := tmp_path / "par.json").write_bytes(ofl(DIMMER, *RGB))
    for outcome in ("2 changed and read back", "2 already right"):
        result = stage.rig("profile", file, "--name", "par", "--token", TOKEN)
        assert result.returncode == 0 and outcome in result.stdout, result.stderr
    assert [(row["personality"], row["footprint"]) for row in stage.listed().values()] == [
        ("par", 4)
    ] * 2


def test_rdm_gives_every_slot_of_a_long_mode_in_parts():
    fans = [(f"Fan {n}", {"type": "Maintenance"}) for n in range(99)]
    desk, slots = Controller(*patch_of(ofl(*fans, DIMMER))), b""
    for kind in (3, 3, 0):  # ACK_OVERFLOW, until the last
        desk.rig.artnet(art_rdm(UID, GET, 0x0120))
        reply = desk.rig.replies.pop()[23:]
        slots += reply[24:-2]
        assert reply[16] == kind
    assert len(slots) == 500 and slots[-5:] == pairs(99) + b"\0" + pairs(1)
    assert desk.ask(GET, 0x0081) == b"lumend" and desk.ask(GET, 0x0121, pairs(99))[2:] == b"Dimmer"
