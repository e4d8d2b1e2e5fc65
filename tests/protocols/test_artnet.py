import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumend.protocols import artnet
from lumend.protocols.artnet import layouts
from lumend.protocols.errors import MalformedPacket
from tests.support import wire

UID = b"\x7f\xf0\1\2\3\4"


@given(
    st.binary(min_size=1, max_size=512),
    st.integers(0, 0x7FFF),
    st.integers(0, 255),
    st.binary(max_size=9),
)
def test_the_fast_path_agrees_with_the_layout(slots, universe, sequence, appended):
    packet = wire.art_dmx(slots, universe, sequence, physical=3)
    fields = layouts.DMX.parse(packet[10:] + appended)
    message = artnet.decode(packet + appended)
    assert message == (fields.port_address, fields.slots, fields.sequence, fields.physical)
    assert message == (universe, slots, sequence, 3)
    assert artnet.encode(message) == packet


@pytest.mark.parametrize(
    "message",
    [
        artnet.Poll(True, range(5, 10)),
        artnet.PollReply(
            "2.0.0.9", (0x1234,), "short", "long é", "#0001", b"abcdef", 1, 2, 3, 4, 5, 6, UID
        ),
        artnet.Sync(),
        artnet.Address(0x81, 0x82, 0x83, "a", "b", 4),
        artnet.TodRequest((0x105, 0x106)),
        artnet.TodControl(0x1234),
        artnet.TodData(0x1234, (UID,)),
        artnet.Rdm(0x1234, b"payload"),
    ],
)
def test_round_trip(message):
    assert artnet.decode(artnet.encode(message)) == message


def test_packets_written_from_the_specification():
    assert artnet.decode(wire.art_poll(0x22, 3, 7)) == artnet.Poll(True, range(3, 8))
    assert artnet.decode(wire.art_address(0x10, 0x81, 0x82, 0x83, b"x")) == (
        0x81,
        0x82,
        0x83,
        "x",
        "",
        0x10,
        1,
    )


def test_a_long_name_is_cut_between_characters_and_keeps_its_nul():
    packet = artnet.encode(artnet.PollReply("2.0.0.9", (0,), "é" * 17))
    assert packet[26:44] == ("é" * 8).encode() + b"\0\0"


def test_control_characters_in_a_name_never_reach_a_log():
    assert artnet.decode(wire.art_address(short=b"a\x1b[2J\nb")).short_name == "a\ufffd[2J\ufffdb"


@pytest.mark.parametrize(
    "packet", [wire.art_dmx(b""), wire.art_dmx(bytes(514)), wire.art(0x2000), b"Art-Net\0"]
)
def test_malformed(packet):
    with pytest.raises(MalformedPacket):
        artnet.decode(packet)
