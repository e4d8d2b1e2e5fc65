"""Loss of signal, and the power-on scene."""

import struct

import pytest

from lumend.daemon.remote.operations import Operations
from lumend.daemon.remote.status import status_of
from tests.support.controller import GET, SET, Controller
from tests.support.cues import Desk
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, art_poll, pairs

FULL, DARK, LOOK = [65535] * 4, [0] * 4, [100, 20000, 300, 40000]
CANCEL_MERGE, FAIL_FULL, FAIL_SCENE, FAIL_RECORD, ARTNET, SACN = 1, 0x0A, 0x0B, 0x0C, 0x60, 0x70


def test_a_failsafe_that_is_chosen_after_the_loss_is_carried_out():
    rig = Rig()
    rig.artnet(art_dmx(pairs(*LOOK)))
    assert rig.wait(60) == LOOK
    rig.artnet(art_address(0x09))
    assert rig.wait(3.1) == DARK


def test_setting_the_power_on_scene_does_not_light_the_lamp():
    rig = Rig()
    rig.node.change({"failsafe.power_on": [1]}, "a test")
    rig.node.flush()
    assert rig.wait(9) == DARK and status_of(rig.node)["owner"] == "power-on"


@pytest.mark.parametrize(("mode", "after"), [("hold", 13107), ("fade", 0)])
def test_a_phones_level_is_lost_when_that_phone_leaves_and_the_failsafe_follows(mode, after):
    rig = Rig(f"failsafe.mode={mode}")
    ask = Operations(rig.node).table
    ask["ble-level"]({"level": 0.2, "who": "the owner"})
    ask["ble-release"]({"who": "a passer-by"})
    rig.node.flush()
    assert rig.wait(60)[3] == 13107 and status_of(rig.node)["state"] == "live"
    ask["ble-release"]({"who": "the owner"})
    assert rig.wait(4)[3] == after and not rig.node.universe.sources


@pytest.mark.parametrize("by", ["ArtAddress", "RDM"])
def test_a_recorded_scene_outlasts_a_failsafe_of_one_level(by):
    desk = Controller()
    rig = desk.rig

    def failsafe():
        rig.artnet(art_dmx(pairs(*DARK)))
        return rig.wait(14)

    rig.artnet(art_dmx(pairs(*LOOK)))
    rig.artnet(art_address(FAIL_RECORD))
    if by == "RDM":
        rig.wait(1), rig.replies.clear()
        desk.ask(SET, 0x0141, struct.pack(">HHHB", 0, 0, 0xFFFF, 255))
        assert desk.ask(GET, 0x0141) == struct.pack(">HHHB", 0, 0, 0xFFFF, 255)
    else:
        rig.artnet(art_address(FAIL_FULL))
    assert failsafe() == FULL
    rig.artnet(art_poll())
    rig.wait(1)
    assert rig.replies.pop()[217] >> 6 == 0b10
    if by == "RDM":
        desk.ask(SET, 0x0141, struct.pack(">HHHB", 1, 0, 0xFFFF, 255))
    else:
        rig.artnet(art_address(FAIL_SCENE))
    assert failsafe() == LOOK


def test_hold_then_fade_to_black():
    rig = Rig("failsafe.mode=fade", "failsafe.hold_s=5", "failsafe.fade_s=2")
    desk = Desk(rig)
    desk.red(65535)
    assert rig.wait(7.4)[0] == 65535
    assert rig.wait(1.1)[0] == pytest.approx(65535 / 4, rel=0.02)
    assert rig.wait(1.1)[0] == 0 and desk.red(65535) == 65535


def test_power_on_scene_and_stored_scene():
    rig = Rig("failsafe.power_on=[0.2]", "failsafe.mode=scene", "failsafe.scene=[0, 0, 1, 0.6]")
    assert rig.wait(100) == [13107] * 4
    assert Desk(rig).send(pairs(0, 0, 0, 0)) == [0] * 4
    assert rig.wait(6) == [0, 0, 65535, 39321]
