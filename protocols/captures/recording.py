"""Writing recordings. A recording is a pcapng file, so Wireshark opens it too.

Its application is "lumend recording" and the version. Interface 0 has datagrams as raw IP, with
the true sender and a loopback destination. Interface 1 has serial frames, from the start code on;
an empty one means that the port was lost.
"""

import struct
from ipaddress import ip_address

from ..errors import CaptureError

VERSION = 1
SERIAL_LINK_TYPE = 147  # LINKTYPE_USER0

_APPLICATION = b"lumend recording "
_RAW_IP, _UDP = 101, 17


def recognises(application: bytes) -> bool:
    version = application.removeprefix(_APPLICATION)
    if version != application and version != b"%d" % VERSION:
        raise CaptureError(
            f"this recording is from a newer lumend; this one reads version {VERSION}"
        )
    return version != application


def header() -> bytes:
    section = struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1) + _option(
        4, b"%b%d" % (_APPLICATION, VERSION)
    )
    in_nanoseconds = _option(9, b"\x09")
    return _block(0x0A0D0D0A, section) + b"".join(
        _block(1, struct.pack("<H2xI", link_type, 0) + in_nanoseconds)
        for link_type in (_RAW_IP, SERIAL_LINK_TYPE)
    )


def datagram(time_ns: int, sender: str, port: int, payload: bytes) -> bytes:
    udp = struct.pack(">HHHH", port, port, 8 + len(payload), 0) + payload
    source = ip_address(sender.partition("%")[0])
    if source.version == 4:
        head = struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, _UDP, 0)
    else:
        head = struct.pack(">IHBB", 6 << 28, len(udp), _UDP, 64)
    destination = ip_address("127.0.0.1" if source.version == 4 else "::1")
    return _packet(0, time_ns, head + source.packed + destination.packed + udp)


def serial_frame(time_ns: int, slots: bytes | None) -> bytes:
    return _packet(1, time_ns, b"" if slots is None else b"\0" + slots)


def _packet(interface: int, time_ns: int, data: bytes) -> bytes:
    head = struct.pack("<5I", interface, *divmod(time_ns, 1 << 32), len(data), len(data))
    return _block(6, head + _padded(data))


def _option(code: int, value: bytes) -> bytes:
    """One option, and the end of the options."""
    return struct.pack("<HH", code, len(value)) + _padded(value) + bytes(4)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _block(kind: int, body: bytes) -> bytes:
    size = struct.pack("<I", 12 + len(body))
    return struct.pack("<I", kind) + size + body + size
