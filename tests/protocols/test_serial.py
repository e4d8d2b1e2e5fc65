import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumend.protocols.dmx import Frame
from lumend.protocols.enttec import EnttecDecoder
from lumend.protocols.uart import UartDecoder
from tests.support.wire import enttec, enttec_change, tty

AWKWARD = st.lists(
    st.sampled_from([0x00, 0x7E, 0xE7, 0xFF, 5, 9, 2]), min_size=1, max_size=512
).map(bytes)


def frames(decoder, *chunks):
    events = [event for chunk in chunks for event in decoder.feed(chunk)] + decoder.flush()
    return [event.slots for event in events if isinstance(event, Frame)]


@pytest.mark.parametrize(("decoder", "pack"), [(EnttecDecoder, enttec), (UartDecoder, tty)])
@given(sent=st.lists(AWKWARD, min_size=1, max_size=4), size=st.integers(1, 700))
def test_any_chunking_gives_the_frames_that_were_sent(decoder, pack, sent, size):
    stream = b"".join(map(pack, sent))
    assert (
        frames(decoder(), *(stream[at : at + size] for at in range(0, len(stream), size))) == sent
    )


def test_a_cut_enttec_packet_is_not_completed_by_the_next_ones_slots():
    good = b"\xe7" * 24
    for cut in range(1, len(enttec(good))):
        assert frames(EnttecDecoder(), enttec(b"\1" * 24)[:cut] + enttec(good) * 2) == [good, good]


def test_a_false_header_in_noise_holds_nothing_up_for_long():
    assert frames(EnttecDecoder(), b"\x7e\x05\x00\x02" + enttec(b"abc")) == [b"abc"]


def test_changes_build_on_the_frame_before():
    first, second = frames(
        EnttecDecoder(), enttec(b"abc"), enttec_change(0, {2: 9}), enttec_change(64, {512: 7})
    )[1:]
    assert first[:4] == b"a\x09c\0"
    assert second == first[:511] + b"\7"


def test_a_pair_split_between_two_change_packets_lands_whole():
    got = frames(EnttecDecoder(), enttec_change(0, {39: 0x02}), enttec_change(5, {40: 0x01}))
    assert [slots[38:40] for slots in got] == [b"\2\1"]


def test_changes_of_another_start_code_are_never_levels():
    text = [enttec_change(0, {0: 0x17, 1: 65}), enttec_change(5, {41: 66})]
    back = [enttec_change(0, {0: 0, 1: 1}), enttec_change(5, {41: 2})]
    assert [(slots[0], slots[40]) for slots in frames(EnttecDecoder(), *text, *back)] == [(1, 2)]


def test_ftdi_frames_count_only_at_a_steady_length():
    sent = [b"aaaa", b"bbbb", b"cccc", b"shifted", b"dddd", b"eeee", b"ffff", b""]
    assert frames(UartDecoder(steady_length=True), *map(tty, sent)) == [b"cccc", b"ffff"]
