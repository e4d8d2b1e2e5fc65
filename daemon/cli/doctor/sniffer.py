"""Lighting packets as they are on the wire, before the kernel discards other subnets'."""

import contextlib
import socket
import struct
import sys
import time

from lumend.config import Config
from lumend.protocols import artnet, sacn
from lumend.protocols.captures.link_layers import udp_of
from lumend.protocols.errors import MalformedPacket

from ...remote.addresses import read_interfaces
from .findings import Heard

assert sys.platform == "linux"

MAX_HEARD = 4096

_IPV4, _RAW_IP = 0x0800, 101
_SOL_PACKET, _ADD_MEMBERSHIP, _ALL_MULTICAST = 263, 1, 2


def sniff(config: Config, seconds: float) -> set[Heard]:
    """Listen on the wire, without taking packets from any socket. Needs root."""
    heard: set[Heard] = set()
    with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(_IPV4)) as sock:
        for number in read_interfaces():
            with contextlib.suppress(OSError):
                request = struct.pack("iHH8x", number, _ALL_MULTICAST, 0)
                sock.setsockopt(_SOL_PACKET, _ADD_MEMBERSHIP, request)
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0 and len(heard) < MAX_HEARD:
            sock.settimeout(left_s)
            with contextlib.suppress(TimeoutError, MalformedPacket):
                sender, port, payload = udp_of(_RAW_IP, sock.recv(2048)) or ("", 0, b"")
                if port == config.artnet.port:
                    message = artnet.decode(payload)
                    if isinstance(message, artnet.Dmx):
                        heard.add(("Art-Net", message.port_address, sender))
                    elif isinstance(message, artnet.Poll):
                        heard.add(("Art-Net", None, sender))
                elif port == config.sacn.port and isinstance(
                    data := sacn.decode(payload), sacn.Data
                ):
                    heard.add(("sACN", data.universe, sender))
    return heard
