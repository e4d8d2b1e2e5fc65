"""A UDP socket that hands its datagrams to a receiver and can answer them."""

import contextlib
import errno
import socket
import struct
from collections.abc import Callable
from functools import partial
from ipaddress import IPv4Address
from typing import Any

from ..inputs.receiver import Port, ReturnPath
from .interfaces import Interfaces
from .loop import Loop

MAX_DATAGRAM_BYTES = 4096
LOOPBACK_BROADCAST = "127.255.255.255"

_IP_PKTINFO, _IPV6_MULTICAST_ALL = 8, 29
_PACKET_INFO = struct.Struct("i4s4s")
_ANCILLARY_BYTES = socket.CMSG_SPACE(_PACKET_INFO.size)
_RECEIVE_BUFFER_BYTES = 1 << 20

Handler = Callable[[bytes, str, Port], None]


class ListenError(Exception):
    """A port cannot be opened. The message says what to do."""


class UdpSocket:
    def __init__(
        self,
        loop: Loop,
        interfaces: Interfaces,
        address: tuple[str, int],
        handler: Handler,
        *,
        device: str | None = None,
        answer_as: str | None = None,
        standard_port: bool = False,
    ) -> None:
        """With `standard_port`, other programs may share the port, and answers go to it too."""
        self._loop, self._interfaces, self._handler = loop, interfaces, handler
        self._port, self._answer_as, self._standard = address[1], answer_as, standard_port
        self._last: Any = None
        self._path: tuple[object, ReturnPath | None] = None, None
        ipv6 = ":" in address[0]
        family = socket.AF_INET6 if ipv6 else socket.AF_INET
        self.socket = sock = socket.socket(family, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        try:
            if standard_port:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            if ipv6:
                sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
                sock.setsockopt(socket.IPPROTO_IPV6, _IPV6_MULTICAST_ALL, 0)
            else:
                sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
                # IP_MULTICAST_ALL stays on. When only one of the sockets that share a port wants a
                # group, newer kernels hand its datagrams to any of them.
            if device:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
            sock.bind(address)
        except OSError as error:
            sock.close()
            problem = str(error.strerror)
            if error.errno == errno.EADDRINUSE:
                problem = (
                    "another program holds the port and does not share it. Close that program, "
                    f'or find it with "ss -ulpn sport = :{self._port}"'
                )
            raise ListenError(
                f"cannot listen on UDP {address[0]}:{self._port}: {problem}."
            ) from None
        loop.add_reader(sock.fileno(), self._receive)

    def close(self) -> None:
        self._loop.remove_reader(self.socket.fileno())
        self.socket.close()

    def _receive(self) -> None:
        try:
            received = self.socket.recvmsg(MAX_DATAGRAM_BYTES, _ANCILLARY_BYTES)
        except OSError:
            return
        self._last = received
        self._handler(received[0], received[3][0], self)

    def return_path(self) -> ReturnPath | None:
        """The last one is kept, since a controller's requests come in runs."""
        asked = self._last[1], self._last[3], self._interfaces.all
        if asked != self._path[0]:
            self._path = asked, self._find_path()
        return self._path[1]

    def _find_path(self) -> ReturnPath | None:
        _, ancillary, _, (peer, peer_port, *_) = self._last
        if not ancillary:
            return None
        number, _, packed = _PACKET_INFO.unpack(ancillary[0][2])
        addressed_to, interface = socket.inet_ntoa(packed), self._interfaces.all.get(number)
        if self._answer_as or self._interfaces.holding(addressed_to):
            local_ip: str | None = self._answer_as or addressed_to
        else:
            local_ip = interface.address_facing(peer, addressed_to) if interface else None
        if interface is None or local_ip is None:
            return None

        targets = {(peer, peer_port)}
        on_this_machine = self._interfaces.holding(peer) is not None
        if self._standard:
            targets.add((peer, self._port))
            if on_this_machine and not self._answer_as:
                # Linux gives a unicast datagram to one socket only, which may well be our own.
                targets.add((LOOPBACK_BROADCAST, self._port))
        source = _PACKET_INFO.pack(
            0 if on_this_machine else number, socket.inet_aton(local_ip), bytes(4)
        )

        def send(data: bytes, targets: set[tuple[str, int]] = targets) -> None:
            for target in targets:
                via = (
                    []
                    if target[0] == LOOPBACK_BROADCAST
                    else [(socket.IPPROTO_IP, _IP_PKTINFO, source)]
                )
                with contextlib.suppress(OSError):  # the asker will ask again
                    self.socket.sendmsg([data], via, 0, target)

        # A broadcast does not reach an asker beyond a router, or on a port of its own.
        subnets = [a.network for a in interface.addresses if IPv4Address(peer) in a.network]
        everyone = targets
        if self._standard and subnets and subnets[0].prefixlen < 31 and not on_this_machine:
            everyone = targets - {(peer, self._port)}
            everyone.add((str(subnets[0].broadcast_address), self._port))
        broadcast = partial(send, targets=everyone)
        return ReturnPath(
            local_ip, interface.mac, send, broadcast, local_ip in self._interfaces.leased
        )
