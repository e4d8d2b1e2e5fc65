"""From the linked program to the file that a Pico takes: `uf2.py PROGRAM.elf IMAGE OUT.uf2 CHIP`.

The program's entry goes into the reset vector, and what was there into a reserved one: see dark.c.
"""

import struct
import sys
from pathlib import Path

FLASH, PAGE = 0x10000000, 256
MAGICS, END_MAGIC = (0x0A324655, 0x9E5D5157), 0x0AB16F30
HAS_FAMILY = 0x2000
CHIPS = {"rp2040": (0xE48BFF56, PAGE), "rp2350": (0xE48BFF59, 0)}
"""Each one's UF2 family, and where its vectors are: the RP2040 has a boot stage before them."""


def uf2_of(program: bytes, image: bytes, chip: str) -> bytes:
    flash, (family, vectors) = bytearray(image), CHIPS[chip]
    reset, sdk_start = (vectors + 4 * number for number in (1, 8))
    flash[sdk_start : sdk_start + 4] = image[reset : reset + 4]
    flash[reset : reset + 4] = program[24:28]  # the ELF header's e_entry
    starts = range(0, len(flash), PAGE)
    return b"".join(
        struct.pack("<8I", *MAGICS, HAS_FAMILY, FLASH + start, PAGE, number, len(starts), family)
        + struct.pack("<476sI", flash[start : start + PAGE], END_MAGIC)
        for number, start in enumerate(starts)
    )


if __name__ == "__main__":
    program, image, out = map(Path, sys.argv[1:4])
    out.write_bytes(uf2_of(program.read_bytes(), image.read_bytes(), sys.argv[4]))
