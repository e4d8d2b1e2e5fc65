"""`lumend discover`: ArtPoll for the nodes, then RDM for their addresses."""

import io
import ipaddress
import itertools
import json
import select
import socket
import struct
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from typing import Any

from lumend.config import Config, ConfigError
from lumend.protocols import artnet, rdm
from lumend.protocols.captures import Datagram, read_capture
from lumend.protocols.errors import ProtocolError

from ..commands.common import config_of
from ..control.client import Client
from ..errors import Failure
from ..identity import ESTA_PROTOTYPE_ID, uid_text
from ..live.interfaces import own_addresses

RDM_WAIT_S = 0.5
MAX_ANSWERS = 20_000

_OWN_UID = ESTA_PROTOTYPE_ID.to_bytes(2, "big") + bytes(4)
_DEVICE_INFO = struct.Struct(">10xH2xH")

_Row = dict[str, Any]


class _Asker:
    """Nodes answer to the Art-Net port. If the daemon has it, its packets are only copied."""

    def __init__(self, config: Config) -> None:
        self._config, self._port = config, config.artnet.port
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        try:
            self._socket.bind(("", self._port))
            self._has_port = True
        except OSError:
            self._has_port = False

    def ask(
        self, requests: Iterable[tuple[str, artnet.Message]], seconds: float
    ) -> Iterator[tuple[str, artnet.Message | None]]:
        heard: list[tuple[str, bytes]] = []
        copied = bytearray()
        with ExitStack() as stack:
            sockets = [self._socket]
            if not self._has_port:
                with suppress(Failure):
                    daemon = stack.enter_context(closing(Client.of(self._config)))
                    daemon.send("record")
                    copied += daemon.socket.recv(65536)
                    sockets.append(daemon.socket)
            for address, request in requests:
                with suppress(OSError):
                    self._socket.sendto(artnet.encode(request), (address, self._port))
            deadline = time.monotonic() + seconds
            while (left_s := deadline - time.monotonic()) > 0 and len(heard) < MAX_ANSWERS:
                for ready in select.select(sockets, [], [], left_s)[0]:
                    data, sender = ready.recvfrom(1 << 16)
                    if ready is not self._socket:
                        copied += data
                    elif data[8:10] != artnet.Opcode.DMX.to_bytes(2, "little"):
                        heard.append((sender[0], data))
        with suppress(ProtocolError):
            for event in read_capture(io.BufferedReader(io.BytesIO(copied))):
                if isinstance(event, Datagram):
                    heard.append((event.sender, event.payload))
        for address, data in heard:
            with suppress(ProtocolError):
                yield address, artnet.decode(data)

    def close(self) -> None:
        self._socket.close()


def discover(arguments: Namespace) -> None:
    with closing(_Asker(config_of(arguments))) as asker:
        rows = _survey(asker, arguments.to or _broadcast_addresses(), arguments.seconds)
    _mark_overlaps(rows)
    if arguments.json:
        return print(json.dumps(rows, indent=2))
    if not rows:
        return print("no Art-Net node answered; is this machine on the same subnet?")
    print(f"{'node':16}{'name':19}{'universe':>8}  {'slots':9}{'RDM UID':15}")
    for row in rows:
        slots = (
            f"{row['address']}-{row['address'] + row['footprint'] - 1}" if row["address"] else "?"
        )
        universe = "-" if row["universe"] is None else row["universe"]
        clash = f"OVERLAPS {', '.join(row['overlaps'])}" if row["overlaps"] else ""
        line = f"{row['ip']:16}{row['name']:19}{universe:>8}  {slots:9}{row['uid'] or '':15}{clash}"
        print(line.rstrip())


def _broadcast_addresses() -> list[str]:
    return sorted({str(address.network.broadcast_address) for address in own_addresses()})


def _survey(asker: _Asker, targets: list[str], seconds: float) -> list[_Row]:
    try:
        polls = [(str(ipaddress.IPv4Address(target)), artnet.Poll()) for target in targets]
    except ValueError as error:
        raise ConfigError(f"--to: {error}") from None
    replies = [m for _, m in asker.ask(polls, seconds) if isinstance(m, artnet.PollReply)]
    # A node on this machine answers on loopback as well.
    elsewhere = {(r.uid, r.short_name) for r in replies if not r.ip.startswith("127.")}
    ports = {
        (reply.ip, universe): reply
        for reply in replies
        for universe in reply.outputs or (None,)
        if not (reply.ip.startswith("127.") and (reply.uid, reply.short_name) in elsewhere)
    }
    tables = asker.ask(
        ((ip, artnet.TodRequest((u,))) for ip, u in ports if u is not None), RDM_WAIT_S
    )
    devices = {
        (ip, table.port_address, uid)
        for ip, table in tables
        if isinstance(table, artnet.TodData)
        for uid in table.uids
    }
    questions = (
        (
            ip,
            artnet.Rdm(
                u, rdm.encode(rdm.Message(uid, _OWN_UID, rdm.CommandClass.GET, rdm.Pid.DEVICE_INFO))
            ),
        )
        for ip, u, uid in devices
    )
    patches = dict(_patches(asker.ask(questions, RDM_WAIT_S if devices else 0)))

    rows: list[_Row] = []
    for (ip, universe), reply in ports.items():
        uids: list[bytes] = sorted(uid for *port, uid in devices if port == [ip, universe])
        for uid in uids or [b""]:
            footprint, address = patches.get((ip, uid), (None, None))
            rows.append(
                {"ip": ip, "name": reply.short_name, "long_name": reply.long_name}
                | {"universe": universe, "address": address, "footprint": footprint}
                | {"uid": uid_text(uid) if uid else None, "overlaps": []}
            )
    return sorted(rows, key=lambda r: (r["universe"] or 0, r["address"] or 0, r["ip"]))


def _patches(
    answers: Iterable[tuple[str, artnet.Message | None]],
) -> Iterator[tuple[tuple[str, bytes], tuple[int, int]]]:
    for ip, message in answers:
        if isinstance(message, artnet.Rdm):
            with suppress(ProtocolError, struct.error):
                answer = rdm.decode(message.packet)
                footprint, address = _DEVICE_INFO.unpack_from(answer.data)
                if answer.pid == rdm.Pid.DEVICE_INFO and footprint and address <= 512:
                    yield (ip, answer.source), (footprint, address)


def _mark_overlaps(rows: list[_Row]) -> None:
    for a, b in itertools.permutations([row for row in rows if row["address"]], 2):
        shared = (
            a["address"] < b["address"] + b["footprint"]
            and b["address"] < a["address"] + a["footprint"]
        )
        if shared and a["universe"] == b["universe"]:
            a["overlaps"].append(b["uid"] if a["ip"] == b["ip"] else b["ip"])
