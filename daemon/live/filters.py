"""Socket filters (classic BPF) that drop other universes' levels in the kernel."""

import struct

from lumend.protocols import artnet, sacn

_UDP_HEADER_BYTES = 8
_LOAD_LENGTH, _LOAD_HALF, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = (
    0x80,
    0x28,
    0x54,
    0x15,
    0x35,
    0x06,
)


def artnet_filter(port_address: int) -> bytes:
    # BPF loads big-endian, and Art-Net sends both fields little-endian.
    opcode, universe = (
        int.from_bytes(n.to_bytes(2, "little"), "big") for n in (artnet.Opcode.DMX, port_address)
    )
    return _program(8, opcode, 14, 0xFF7F, universe)


def sacn_filter(universe: int) -> bytes:
    return _program(20, sacn.VECTOR_ROOT_E131_DATA, sacn.UNIVERSE_OFFSET, 0xFFFF, universe)


def _program(kind_at: int, levels_kind: int, universe_at: int, mask: int, universe: int) -> bytes:
    # Each is: operation, instructions to skip if true, and if false, operand.
    instructions = [
        (_LOAD_LENGTH, 0, 0, 0),
        (_IF_AT_LEAST, 0, 6, _UDP_HEADER_BYTES + universe_at + 2),
        (_LOAD_HALF, 0, 0, _UDP_HEADER_BYTES + kind_at),
        (_IF_EQUAL, 0, 4, levels_kind),
        (_LOAD_HALF, 0, 0, _UDP_HEADER_BYTES + universe_at),
        (_AND, 0, 0, mask),
        (_IF_EQUAL, 1, 0, universe),
        (_RETURN, 0, 0, 0),
        (_RETURN, 0, 0, 0xFFFFFFFF),
    ]
    return b"".join(struct.pack("HBBI", *instruction) for instruction in instructions)
