"""Senders whose sequence numbers are unreliable."""

import json

import pytest

from lumend.daemon.remote.status import status_of
from tests.support.process import until
from tests.support.rig import Rig
from tests.support.streams import play, red, stream
from tests.support.wire import art_dmx, pairs, sacn

RGBW8 = "dmx.personality=rgbw8"


@pytest.mark.parametrize("first", [58, 3, 250])
def test_priorities_with_a_counter_of_their_own_cost_no_level(first):
    priorities = stream(bytes([100] * 4), 0.01, 6, 1, first=first, code=0xDD)
    assert play(Rig(RGBW8), stream(red, 0, 6), priorities) == list(range(240))


def test_a_stuck_sequence_number_is_named_and_its_levels_are_shown():
    rig = Rig(RGBW8)
    shown = play(rig, ((k / 40, sacn(red(k))) for k in range(80)))
    assert "stuck at 0" in status_of(rig.node)["faults"]["sACN sequence"] and len(shown) > 75
    play(rig, stream(red(1), 2, 4, first=1))
    assert not rig.node.health.faults


def test_copies_of_a_packet_are_no_stuck_sequence():
    rig = Rig(RGBW8)
    copies = (stream(red, path / 1000, 3) for path in range(4))
    assert play(rig, *copies) == list(range(120)) and not rig.node.health.faults


def test_doctor_names_a_stuck_sequence_number(processes):
    daemon = processes.daemon()
    doctor = processes.start([*daemon.popen.args[:3], "doctor", "--json", "--seconds", "0.5"])
    until(lambda: daemon.send(sacn(pairs(1)), daemon.sacn_port) or doctor.popen.poll() is not None)
    (check,) = [c for c in json.loads(doctor.output)["checks"] if "stuck at 0" in c["message"]]
    assert check["status"] == "failure" and "update the sender" in check["fix"]


@pytest.mark.parametrize("universes", [192, 200, 240, 254])
def test_one_art_net_counter_for_many_universes_costs_only_a_few_frames(universes):
    frames = ((k / 40, art_dmx(red(k + 1), sequence=k * universes % 255 + 1)) for k in range(240))
    assert play(Rig(RGBW8), frames)[-236:] == list(range(5, 241))


@pytest.mark.parametrize("universes", [240, 256])
def test_the_same_for_sacn(universes):
    frames = ((k / 40, sacn(red(k + 1), sequence=k * universes)) for k in range(240))
    assert play(Rig(RGBW8), frames)[-236:] == list(range(5, 241))


def test_frames_that_the_network_swaps_are_still_dropped():
    order = [k ^ 1 for k in range(200)]
    frames = ((t / 40, art_dmx(red(k), sequence=k + 1)) for t, k in enumerate(order))
    assert play(Rig(RGBW8), frames) == [0, *range(1, 200, 2)]
