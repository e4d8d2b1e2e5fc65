"""Consistent Overhead Byte Stuffing, which leaves the zero byte free to end a frame.

The usual library has no wheel for ARM, and Raspberry Pi OS Lite cannot compile it.
"""

_LONGEST_RUN = 254


def encode(data: bytes) -> bytes:
    """Encode a frame: each run of bytes that are not zero is led by its length plus one."""
    out = bytearray()
    for run in data.split(b"\0"):
        while len(run) >= _LONGEST_RUN:
            out.append(_LONGEST_RUN + 1)
            out += run[:_LONGEST_RUN]
            run = run[_LONGEST_RUN:]
        out.append(len(run) + 1)
        out += run
    return bytes(out)


def decode(frame: bytes) -> bytes:
    """Decode a frame. Raises `ValueError`."""
    out, at = bytearray(), 0
    while at < len(frame):
        code = frame[at]
        piece = frame[at + 1 : at + code]
        if len(piece) != code - 1 or 0 in piece:
            raise ValueError("not a COBS frame")
        at += code
        out += piece + b"\0" * (code <= _LONGEST_RUN and at < len(frame))
    return bytes(out)
