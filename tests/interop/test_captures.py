"""Real programs' captures replay to the values that tshark reads from them."""

import itertools
import struct

import pytest

from lumend.replay import play
from tests.support import needs, tshark
from tests.support.process import values_of


def replayed(path, key, value):
    return play(path, settings={"dmx.smoothing": "off", key: value})


def changes(looks):
    return [look for look, _ in itertools.groupby([[0] * 4, *looks])]


@pytest.mark.parametrize(("name", "universe"), [("olad-fade.pcap", 1), ("qlcplus-fade.pcapng", 0)])
def test_recorded_fades(name, universe):
    path = needs.ROOT / "tests/captures" / name
    rows = tshark.fields(path, "dmx_chan", "frame.time_relative", "dmx_chan.data_filter")
    frames = [bytes.fromhex(text.replace(":", "")) for _, text in rows]
    wanted = changes(list(struct.unpack(">4H", frame)) for frame in frames)
    trace = replayed(path, "artnet.universe", universe)
    assert list(map(values_of, trace)) == wanted and len(wanted) > 100
    assert {round(row.t, 6) for row in trace[1:]} <= {round(float(t), 6) for t, _ in rows}


@pytest.mark.parametrize("universe", [1, 2])
def test_the_public_capture_with_sync(universe):
    path = needs.shared("captures/sacn-two-universes-with-sync.pcapng")
    condition = f"acn.dmx.universe == {universe} && acn.dmx.options == 0"
    rows = tshark.fields(path, condition, "acn.dmx.data")
    frames = [bytes(map(int, text.partition(":")[2].split()[:8])) for (text,) in rows]
    wanted = changes(list(struct.unpack(">4H", frame)) for frame in frames)
    assert list(map(values_of, replayed(path, "sacn.universe", universe))) == wanted
    assert len(wanted) > 1


def test_the_public_capture_with_three_slots():
    path = needs.shared("captures/sacn-three-slots-on-loopback.pcapng")
    rows = tshark.fields(path, "acn.dmx.universe == 1", "acn.dmx.count", "udp.payload")
    frames = [bytes.fromhex(payload)[1 - int(count) :] for count, payload in rows]
    wanted = changes([257 * slot for slot in frame.ljust(4, b"\0")] for frame in frames)
    assert list(map(values_of, replayed(path, "dmx.personality", "rgbw8"))) == wanted
    assert len(wanted) > 1
