"""Against the `cobs` library."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumend.protocols import cobs

library = pytest.importorskip("cobs.cobs", reason="it has wheels only for Linux")


@given(st.binary(max_size=253))
def test_a_frame_is_the_librarys(data):
    assert cobs.encode(data) == library.encode(data)


@pytest.mark.parametrize("length", [253, 254, 255, 508, 600])
@pytest.mark.parametrize("tail", [b"", b"\0", b"\0x"])
def test_each_reads_the_others_long_runs(length, tail):
    data = b"x" * length + tail
    assert library.decode(cobs.encode(data)) == cobs.decode(library.encode(data)) == data


@given(st.lists(st.integers(0, 5), max_size=8).map(bytes))
def test_it_refuses_what_the_library_refuses(frame):
    try:
        data = library.decode(frame)
    except library.DecodeError:
        with pytest.raises(ValueError, match="COBS"):
            cobs.decode(frame)
    else:
        assert cobs.decode(frame) == data
