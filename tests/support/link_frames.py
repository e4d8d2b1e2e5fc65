"""Frames of the co-processor's link, whole and damaged."""

from lumend.protocols import link


def frame(duties, period=2000, dac=(2031,) * 4, sequence=1, shunt=0):
    lit = tuple(round(duty * period * 256) for duty in duties)
    return link.encode(link.Set(sequence, shunt, period, lit, tuple(dac)))


def damaged(clean, generator):
    """One byte in a hundred has a bit flipped, is lost, or has another put before it."""
    wire = bytearray()
    for byte in clean:
        if generator.random() >= 0.01:
            wire.append(byte)
        else:
            flipped = [byte ^ 1 << generator.randrange(8)]
            wire += bytes(generator.choice([flipped, [], [generator.randrange(256), byte]]))
    return bytes(wire)
