"""Wire layouts after the ID and opcode, from the Art-Net 4 specification (revision 1.4df).

None checks for the end of the packet, since later revisions append fields.
"""

from construct import (
    Array,
    Bytes,
    Default,
    GreedyBytes,
    Int8ub,
    Int16ub,
    Int16ul,
    Padding,
    PrefixedArray,
    Struct,
    this,
)

from .messages import PORT, PROTOCOL_VERSION

_VERSION = "version" / Default(Int16ub, PROTOCOL_VERSION)
_RDM_STANDARD = "rdm_version" / Default(Int8ub, 1)

POLL = Struct(
    _VERSION,
    "flags" / Int8ub,
    Padding(1),
    "target_top" / Int16ub,
    "target_bottom" / Int16ub,
)

POLL_REPLY = Struct(
    "ip" / Bytes(4),
    "port" / Default(Int16ul, PORT),
    "firmware" / Int16ub,
    "net_switch" / Int8ub,
    "sub_switch" / Int8ub,
    "oem" / Default(Int16ub, 0x00FF),  # OemUnknown: lumend has no registered code
    Padding(1),
    "status1" / Int8ub,
    "esta" / Default(Int16ul, 0x7FF0),  # the first of ESTA's prototype codes
    "short_name" / Bytes(18),
    "long_name" / Bytes(64),
    "report" / Bytes(64),
    "ports" / Int16ub,
    "port_types" / Bytes(4),
    Padding(4),  # GoodInput
    "good_output_a" / Bytes(4),
    Padding(4),  # SwIn
    "sw_out" / Bytes(4),
    Padding(6),  # sACN priority, macro and remote keys, spare
    "style" / Default(Int8ub, 0),  # StNode
    "mac" / Bytes(6),
    "bind_ip" / Bytes(4),
    "bind_index" / Int8ub,
    "status2" / Int8ub,
    "good_output_b" / Bytes(4),
    "status3" / Int8ub,
    "uid" / Bytes(6),
    Padding(15),
)

DMX = Struct(
    _VERSION,
    "sequence" / Int8ub,
    "physical" / Int8ub,
    "port_address" / Int16ul,
    "length" / Int16ub,
    "slots" / Bytes(this.length),
)

SYNC = Struct(_VERSION, Padding(2))

ADDRESS = Struct(
    _VERSION,
    "net_switch" / Int8ub,
    "bind_index" / Int8ub,
    "short_name" / Bytes(18),
    "long_name" / Bytes(64),
    Padding(4, pattern=b"\x7f"),  # SwIn
    "sw_out" / Array(4, Int8ub),
    "sub_switch" / Int8ub,
    Padding(1, pattern=b"\xff"),  # sACN priority: no change
    "command" / Int8ub,
)

TOD_REQUEST = Struct(
    _VERSION,
    Padding(9),
    "net" / Int8ub,
    Padding(1),
    "addresses" / PrefixedArray(Int8ub, Int8ub),
)

TOD_CONTROL = Struct(_VERSION, Padding(9), "net" / Int8ub, "command" / Int8ub, "address" / Int8ub)

TOD_DATA = Struct(
    _VERSION,
    _RDM_STANDARD,
    "port" / Default(Int8ub, 1),
    Padding(6),
    "bind_index" / Default(Int8ub, 1),
    "net" / Int8ub,
    Padding(1),  # TodFull
    "address" / Int8ub,
    "total" / Int16ub,
    Padding(1),  # the first block
    "uids" / PrefixedArray(Int8ub, Bytes(6)),
)

RDM = Struct(
    _VERSION,
    _RDM_STANDARD,
    Padding(8),
    "net" / Int8ub,
    Padding(1),  # ArProcess
    "address" / Int8ub,
    "packet" / GreedyBytes,
)
