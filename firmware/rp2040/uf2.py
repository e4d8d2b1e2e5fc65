"""From the linked program to the file that a Pico takes: `uf2.py PROGRAM.elf IMAGE.bin OUT.uf2`.

The program's entry goes into the reset vector, and what was there into a reserved one: see dark.c.
"""

import struct
import sys
from pathlib import Path

FLASH, PAGE = 0x10000000, 256
RESET_VECTOR, SDK_START_VECTOR = (PAGE + 4 * number for number in (1, 7))
MAGICS, END_MAGIC = (0x0A324655, 0x9E5D5157), 0x0AB16F30
HAS_FAMILY, RP2040 = 0x2000, 0xE48BFF56


def uf2_of(program: bytes, image: bytes) -> bytes:
    flash = bytearray(image)
    flash[SDK_START_VECTOR : SDK_START_VECTOR + 4] = image[RESET_VECTOR : RESET_VECTOR + 4]
    flash[RESET_VECTOR : RESET_VECTOR + 4] = program[24:28]  # the ELF header's e_entry
    starts = range(0, len(flash), PAGE)
    return b"".join(
        struct.pack("<8I", *MAGICS, HAS_FAMILY, FLASH + start, PAGE, number, len(starts), RP2040)
        + struct.pack("<476sI", flash[start : start + PAGE], END_MAGIC)
        for number, start in enumerate(starts)
    )


if __name__ == "__main__":
    program, image, out = map(Path, sys.argv[1:])
    out.write_bytes(uf2_of(program.read_bytes(), image.read_bytes()))
