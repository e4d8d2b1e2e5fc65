import gzip
import io
import struct
import subprocess

import pytest

from lumend.protocols.captures import read_capture
from lumend.protocols.errors import CaptureCutOff, CaptureError
from tests.support import needs, wire

IP = wire.ipv4(b"hello")
IP6 = b"\x60\0\0\0\0\x0d\x11\x40" + b"\xfe\x80" + bytes(13) + b"\1" + bytes(16) + IP[20:]


def events(data):
    return list(read_capture(io.BufferedReader(io.BytesIO(data))))


@pytest.mark.parametrize(
    ("link", "frame"),
    [
        (1, wire.ethernet(IP) + bytes(13)),
        (1, wire.ethernet(IP, vlans=2)),
        (113, bytes(14) + b"\x08\0" + IP),
        (276, b"\x08\0" + bytes(18) + IP),
        (0, b"\2\0\0\0" + IP),
        (108, b"\0\0\0\2" + IP),
        (101, IP),
        (228, IP),
    ],
)
@pytest.mark.parametrize("options", [{}, {"order": ">"}, {"nanoseconds": True}])
def test_link_layers(link, frame, options):
    got = events(wire.pcap([(1, frame), (1.25, frame)], link, **options))
    assert got == [(0, "10.0.0.1", 6454, b"hello"), (0.25, "10.0.0.1", 6454, b"hello")]


def test_ipv6_is_read_and_other_traffic_is_passed_over():
    others = [
        wire.ethernet(wire.ipv4(b"tcp", protocol=6)),
        wire.ethernet(IP, kind=b"\x08\6"),
        b"",
        IP[:9],
    ]
    records = [(0, frame) for frame in (*others, wire.ethernet(IP6, kind=b"\x86\xdd"))]
    assert events(wire.pcap(records)) == [(0, "fe80::1", 6454, b"hello")]


@pytest.mark.parametrize("kind", ["pcapng", "nsecpcap"])
def test_wiresharks_own_conversions_read_the_same(kind, tmp_path):
    needs.program("editcap")
    original = wire.capture([(0, b"a"), (0.5, b"bcd")])
    (tmp_path / "in").write_bytes(original)
    subprocess.run(["editcap", "-F", kind, tmp_path / "in", tmp_path / "out"], check=True)
    converted = (tmp_path / "out").read_bytes()
    assert events(converted) == events(gzip.compress(converted)) == events(original)


def test_every_cut_keeps_the_whole_packets_before_it():
    data = wire.capture([(0, b"a"), (1, b"b")])
    for cut in range(len(wire.capture([(0, b"a")])) + 1, len(data)):
        reader = read_capture(io.BufferedReader(io.BytesIO(data[:cut])))
        assert next(reader).payload == b"a"
        with pytest.raises(CaptureCutOff):
            next(reader)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_ola_show(encoding, newline):
    text = "OLA Show\n1 255,,3\n25\n\n2 4\n".replace("\n", newline)
    assert events(text.encode(encoding)) == [(0, 1, b"\xff\0\3"), (0.025, 2, b"\4")]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"hello", "not a pcap"),
        (b"OLA Show\n1 256\n", "line 2: expected a level"),
        (b"OLA Show\n1 2\nsoon\n", "line 3: expected a delay"),
        (b"OLA Show\n1 " + b"1," * 20_000, "longer than"),
        (b"OLA Show\n1 10,200\n5\n1 1,", "line 4 is cut off"),
        (wire.pcap([(0, IP)], link=127), "link type 127"),
        (wire.pcap([]) + struct.pack("<4I", 0, 0, 1 << 31, 0), "damaged"),
    ],
    ids=range(8),
)
def test_errors_name_the_cause(data, message):
    with pytest.raises(CaptureError, match=message):
        events(data)
