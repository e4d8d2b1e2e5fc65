"""Packets and capture files written out from the specifications, with none of lumend's code."""

import struct

CID = bytes(range(16))


def pairs(*values):
    return struct.pack(f">{len(values)}H", *values)


def art(opcode, body=b""):
    return b"Art-Net\0" + struct.pack("<H", opcode) + b"\0\x0e" + body


def art_dmx(slots, universe=0, sequence=0, physical=0, length=None):
    size = struct.pack(">H", len(slots) if length is None else length)
    return art(0x5000, struct.pack("<BBH", sequence, physical, universe) + size + slots)


def art_poll(flags=0, bottom=0, top=0):
    return art(0x2000, struct.pack(">BBHH", flags, 0, top, bottom))


ART_SYNC = art(0x5200, b"\0\0")


def art_address(command=0, net=0x7F, sub=0x7F, out=0x7F, short=b"", long=b""):
    names = short.ljust(18, b"\0") + long.ljust(64, b"\0")
    switches = b"\x7f" * 4 + bytes([out, 0x7F, 0x7F, 0x7F, sub, 0xFF, command])
    return art(0x6000, bytes([net, 1]) + names + switches)


def art_rdm(uid, command, pid, data=b"", sub_device=0, universe=0, controller=1):
    body = bytes([0xCC, 1, 24 + len(data)]) + uid + b"\x7a\x70\0\0\0"
    body += bytes([controller, 7, 1, 0])
    body += struct.pack(">HBHB", sub_device, command, pid, len(data)) + data
    head = b"\1" + bytes(8) + bytes([universe >> 8, 0, universe & 0xFF])
    return art(0x8300, head + body[1:] + struct.pack(">H", sum(body)))


def _acn(vector, cid, framing):
    framing = struct.pack(">H", 0x7002 + len(framing)) + framing
    root = struct.pack(">HI", 0x7016 + len(framing), vector) + cid
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + root + framing


def sacn(
    slots, universe=1, sequence=0, priority=100, options=0, sync=0, code=0, cid=CID, name=b"desk"
):
    dmp = struct.pack(">HBBHHHB", 0x700B + len(slots), 2, 0xA1, 0, 1, len(slots) + 1, code) + slots
    fields = struct.pack(">I64sBHBBH", 2, name, priority, sync, sequence % 256, options, universe)
    return _acn(4, cid, fields + dmp)


def sacn_sync(address, sequence=0, cid=CID):
    return _acn(8, cid, struct.pack(">IBH2x", 1, sequence % 256, address))


def enttec(slots, status=0, code=0):
    return b"\x7e\x05" + struct.pack("<HBB", len(slots) + 2, status, code) + slots + b"\xe7"


def enttec_change(block, changes):
    """`changes` maps places in the frame, where 0 is the start code, to values."""
    bitmap = sum(1 << place - 8 * block for place in changes)
    body = (
        bytes([block]) + bitmap.to_bytes(5, "little") + bytes(v for _, v in sorted(changes.items()))
    )
    return b"\x7e\x09" + struct.pack("<H", len(body)) + body + b"\xe7"


def tty(slots, code=0):
    return b"\xff\0\0" + b"".join(b"\xff\xff" if b == 255 else bytes([b]) for b in (code, *slots))


def osc(address, tags="", *values):
    def padded(text):
        return text.encode() + bytes(4 - len(text) % 4)

    arguments = (
        padded(v) if t == "s" else struct.pack(">" + t, v)
        for t, v in zip(tags, values, strict=True)
    )
    return padded(address) + padded("," + tags) + b"".join(arguments)


def osc_bundle(*elements):
    return (
        b"#bundle\0"
        + struct.pack(">Q", 1)
        + b"".join(struct.pack(">I", len(e)) + e for e in elements)
    )


def ipv4(payload, port=6454, sender=(10, 0, 0, 1), protocol=17):
    udp = struct.pack(">HHHH", 50000, port, 8 + len(payload), 0) + payload
    return (
        struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, protocol, 0)
        + bytes(sender)
        + b"\x0a\0\0\2"
        + udp
    )


def ethernet(packet, vlans=0, kind=b"\x08\0"):
    return bytes(12) + b"\x81\0\0\5" * vlans + kind + packet


def pcap(records, link=1, order="<", nanoseconds=False):
    ticks = 10**9 if nanoseconds else 10**6
    out = [
        struct.pack(order + "IHH8xII", 0xA1B23C4D if nanoseconds else 0xA1B2C3D4, 2, 4, 65535, link)
    ]
    for t, frame in records:
        seconds, rest = divmod(round(t * ticks), ticks)
        out.append(
            struct.pack(order + "4I", 1_700_000_000 + seconds, rest, len(frame), len(frame)) + frame
        )
    return b"".join(out)


def capture(timed_payloads, port=6454):
    return pcap((t, ethernet(ipv4(payload, port))) for t, payload in timed_payloads)


def sacn_draft(slots, universe=1, sequence=0, priority=100, code=0, cid=CID):
    """As OLA's E131InflatorRev2 reads it."""
    dmp = struct.pack(">HBBHHH", 0x700A + len(slots), 2, 0xA1, code, 1, len(slots)) + slots
    return _acn(3, cid, struct.pack(">I32sBBH", 2, b"desk", priority, sequence, universe) + dmp)


def osc_raw(address, tags, body=b""):
    """With any type tags, and the arguments' bytes as given."""
    return osc(address)[:-4] + f",{tags}".encode() + bytes(4 - (len(tags) + 1) % 4) + body
