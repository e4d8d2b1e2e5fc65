"""The UDP socket on Linux, which knows each datagram's interface and can filter in the kernel."""

import socket
import struct
import sys

from ..remote.addresses import Interface
from ..system import linux
from .udp import MAX_DATAGRAM_BYTES, Target, UdpSocket

assert sys.platform == "linux"

_LOOPBACK_BROADCAST = "127.255.255.255"
_IP_PKTINFO, _IPV6_MULTICAST_ALL = 8, 29
_PACKET_INFO = struct.Struct("i4s4s")
_ANCILLARY_BYTES = socket.CMSG_SPACE(_PACKET_INFO.size)
_FILTERS = {"Art-Net": linux.artnet_filter, "sACN": linux.sacn_filter}


class LinuxUdpSocket(UdpSocket):
    def keep_only(self, protocol: str, universe: int | None) -> None:
        linux.set_filter(self.socket, None if universe is None else _FILTERS[protocol](universe))

    def _set_options(self) -> None:
        super()._set_options()
        if self.socket.family == socket.AF_INET6:
            self.socket.setsockopt(socket.IPPROTO_IPV6, _IPV6_MULTICAST_ALL, 0)
        else:
            self.socket.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
            # IP_MULTICAST_ALL stays on. When only one of the sockets that share a port wants a
            # group, newer kernels hand its datagrams to any of them.
        if self._device:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, self._device.encode())

    def _naming(self, interface: Interface) -> bytes:
        return struct.pack("4xi", interface.number)

    def _receive(self) -> None:
        try:
            received = self.socket.recvmsg(MAX_DATAGRAM_BYTES, _ANCILLARY_BYTES)
        except OSError:
            return
        self._last = received
        self._handler(received[0], received[3][0], self)

    def _arrival(self) -> tuple[Interface, str] | None:
        _, ancillary, _, (peer, _) = self._last
        if not ancillary:
            return None
        number, _, packed = _PACKET_INFO.unpack(ancillary[0][2])
        addressed_to, interface = socket.inet_ntoa(packed), self._interfaces.all.get(number)
        if interface is None:
            return None
        if self._answer_as or self._interfaces.holding(addressed_to):
            return interface, addressed_to
        local_ip = interface.address_facing(peer, addressed_to)
        return (interface, local_ip) if local_ip else None

    def _for_this_machine(self, peer: str) -> str:
        return _LOOPBACK_BROADCAST

    def _send(self, data: bytes, target: Target, interface: Interface, local_ip: str) -> None:
        if target[0] == _LOOPBACK_BROADCAST:
            return super()._send(data, target, interface, local_ip)
        number = 0 if self._interfaces.holding(target[0]) else interface.number
        source = _PACKET_INFO.pack(number, socket.inet_aton(local_ip), bytes(4))
        self.socket.sendmsg([data], [(socket.IPPROTO_IP, _IP_PKTINFO, source)], 0, target)
