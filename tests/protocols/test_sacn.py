import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumend.protocols import sacn
from lumend.protocols.errors import MalformedPacket
from tests.support import wire


@given(st.binary(max_size=512), st.integers(1, 63999), st.integers(0, 200), st.integers(0, 255))
def test_the_fast_path_agrees_with_the_layout(slots, universe, priority, byte):
    packet = wire.sacn(slots, universe, byte, priority, options=byte, sync=7, code=byte)
    fields, message = sacn.DATA_LAYOUT.parse(packet), sacn.decode(packet)
    assert message._asdict() == {name: fields[name] for name in message._fields}
    assert message[:5] == (wire.CID, universe, slots, byte, priority)
    assert sacn.encode(message) == packet


def test_sync():
    packet = wire.sacn_sync(7962, 9)
    assert sacn.decode(packet) == sacn.Sync(wire.CID, 7962, 9)
    assert sacn.encode(sacn.decode(packet)) == packet


@pytest.mark.parametrize(
    ("difference", "stale"), [(1, False), (0, True), (-19, True), (-20, False), (127, False)]
)
@pytest.mark.parametrize("last", [0, 10, 255])
def test_the_standards_sequence_window(last, difference, stale):
    assert sacn.is_stale((last + difference) % 256, last) is stale


@pytest.mark.parametrize(
    "packet", [wire.sacn(bytes(8))[:-1], wire.sacn(bytes(513)), wire.sacn(b"", priority=201)]
)
def test_malformed(packet):
    with pytest.raises(MalformedPacket):
        sacn.decode(packet)


def test_groups():
    assert (sacn.ipv4_group(0x1234), sacn.ipv6_group(123)) == ("239.255.18.52", "ff18::8300:7b")
