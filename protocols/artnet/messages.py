"""The Art-Net packets that lumend reads or writes, as values."""

from enum import IntEnum
from typing import NamedTuple

ID = b"Art-Net\0"
PORT = 6454
PROTOCOL_VERSION = 14
MAX_PORT_ADDRESS = 0x7FFF


class Opcode(IntEnum):
    POLL = 0x2000
    POLL_REPLY = 0x2100
    DMX = 0x5000
    SYNC = 0x5200
    ADDRESS = 0x6000
    TOD_REQUEST = 0x8000
    TOD_DATA = 0x8100
    TOD_CONTROL = 0x8200
    RDM = 0x8300


class Command(IntEnum):
    """ArtAddress commands that concern the node or its first port."""

    CANCEL_MERGE = 0x01
    LED_NORMAL = 0x02
    LED_MUTE = 0x03
    LED_LOCATE = 0x04
    FAIL_HOLD = 0x08
    FAIL_ZERO = 0x09
    FAIL_FULL = 0x0A
    FAIL_SCENE = 0x0B
    FAIL_RECORD = 0x0C
    MERGE_LTP = 0x10
    MERGE_HTP = 0x50
    SELECT_ARTNET = 0x60
    SELECT_SACN = 0x70
    CLEAR = 0x90
    RDM_ENABLE = 0xC0
    RDM_DISABLE = 0xD0


class Dmx(NamedTuple):
    port_address: int
    slots: bytes
    sequence: int = 0
    physical: int = 0


class Poll(NamedTuple):
    reply_on_change: bool = False
    targets: range | None = None
    """The Port-Addresses that should answer; None asks every node."""


class PollReply(NamedTuple):
    ip: str
    outputs: tuple[int, ...]
    """The Port-Address of each output port. They share their top eleven bits."""
    short_name: str = ""
    long_name: str = ""
    report: str = ""
    mac: bytes = bytes(6)
    firmware: int = 0
    status1: int = 0
    status2: int = 0
    status3: int = 0
    good_output_a: int = 0
    good_output_b: int = 0
    uid: bytes = bytes(6)
    bind_index: int = 1


class Sync(NamedTuple):
    pass


class Address(NamedTuple):
    """ArtAddress. In each switch, bit 7 programs it, 0 resets it, and anything else leaves it."""

    net_switch: int = 0x7F
    sub_switch: int = 0x7F
    sw_out: int = 0x7F
    short_name: str = ""
    long_name: str = ""
    command: int = 0
    bind_index: int = 1


class TodRequest(NamedTuple):
    port_addresses: tuple[int, ...]


class TodControl(NamedTuple):
    port_address: int
    flush: bool = True


class TodData(NamedTuple):
    port_address: int
    uids: tuple[bytes, ...]


class Rdm(NamedTuple):
    port_address: int
    packet: bytes
    """An RDM packet without its start code."""


Message = Dmx | Poll | PollReply | Sync | Address | TodRequest | TodControl | TodData | Rdm
