"""From a captured frame down to its UDP payload."""

import struct
from functools import lru_cache
from ipaddress import ip_address
from typing import NamedTuple

# Link type (tcpdump.org's LINKTYPE_ numbers): where the EtherType is, and where the payload is.
LINK_TYPES: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # BSD loopback, also Npcap's
    1: (12, 14),  # Ethernet
    12: (None, 0),  # raw IP, as some systems number it
    14: (None, 0),
    101: (None, 0),  # raw IP
    108: (None, 4),  # OpenBSD loopback
    113: (14, 16),  # Linux cooked v1
    228: (None, 0),  # raw IPv4
    229: (None, 0),  # raw IPv6
    276: (0, 20),  # Linux cooked v2
}
_IP_TYPES = (b"\x08\x00", b"\x86\xdd")
_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_UDP = 17
_IPV6_EXTENSIONS, _IPV6_FRAGMENT = (0, 43, 60), 44
_udp_header = struct.Struct(">2xHH2x").unpack_from


class Fragment(NamedTuple):
    """A piece of a UDP datagram."""

    sender: str
    datagram: bytes
    """What all of one datagram's pieces share: its destination and IP identification."""
    offset: int
    is_last: bool
    data: bytes


class CutShort:
    """A datagram of which the capture kept only the start."""


@lru_cache(maxsize=256)
def _address(packed: bytes) -> str:
    return str(ip_address(packed))


def udp_of(link_type: int, frame: bytes) -> tuple[str, int, bytes] | None:
    """Sender, destination port and payload; None if the frame holds no whole UDP datagram."""
    found = udp_or_fragment_of(link_type, frame)
    return None if isinstance(found, Fragment | CutShort) else found


def udp_or_fragment_of(
    link_type: int, frame: bytes
) -> tuple[str, int, bytes] | Fragment | CutShort | None:
    if link_type not in LINK_TYPES:
        return None
    type_at, at = LINK_TYPES[link_type]
    if type_at is not None:
        ether_type = frame[type_at : type_at + 2]
        while ether_type in _VLAN_TYPES:
            ether_type, at = frame[at + 2 : at + 4], at + 4
        if ether_type not in _IP_TYPES:
            return None
    try:
        version, start = frame[at] >> 4, at
        if version == 4:
            protocol, sender = frame[at + 9], frame[at + 12 : at + 16]
            at += max(frame[at] & 0xF, 5) * 4
            if protocol == _UDP and (frame[start + 6] & 0x3F or frame[start + 7]):
                return _ipv4_fragment(frame[start:], at - start)
        elif version == 6:
            protocol, sender = frame[at + 6], frame[at + 8 : at + 24]
            at += 40
            while protocol in _IPV6_EXTENSIONS:
                protocol, at = frame[at], at + 8 + frame[at + 1] * 8
            if protocol == _IPV6_FRAGMENT and frame[at] == _UDP:
                return _ipv6_fragment(frame[start:], at - start)
        else:
            return None
        port, length = _udp_header(frame, at)
    except (IndexError, struct.error):
        return None
    if protocol != _UDP:
        return None
    if len(frame) < at + length:
        return CutShort()
    return _address(sender), port, frame[at + 8 : at + length]


def _ipv4_fragment(packet: bytes, data_at: int) -> Fragment:
    """RFC 791, section 3.1."""
    length, number, place, sender, destination = struct.unpack_from(">2xH2sH4x4s4s", packet)
    offset, is_last = (place & 0x1FFF) * 8, not place & 0x2000
    return Fragment(_address(sender), destination + number, offset, is_last, packet[data_at:length])


def _ipv6_fragment(packet: bytes, header_at: int) -> Fragment:
    """RFC 8200, section 4.5."""
    length, sender, destination = struct.unpack_from(">4xH2x16s16s", packet)
    place, number = struct.unpack_from(">2xH4s", packet, header_at)
    data = packet[header_at + 8 : 40 + length]
    return Fragment(_address(sender), destination + number, place & 0xFFF8, not place & 1, data)
