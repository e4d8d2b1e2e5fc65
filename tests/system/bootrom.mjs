// The boot ROM's flash routines, and the W25Q16JV behind them, with the rules of each.
// RP2040 datasheet, 2.8.3: a table's pointers at 0x14, and functions looked up by two letters.
export const ROM_END = 0x4000;
const XIP = 0x10000000, SRAM = 0x20000000, LOOKUP = 0x100, SSI_ENABLE = 8;
const SECTOR = 4096, PAGE = 256, LONGEST_ERASE_NS = 400e6, LONGEST_PROGRAM_NS = 3e6;

function need(condition, rule) {
  if (!condition) throw new Error(`flash: ${rule}`);
}

// `call` runs the routine that the chip has jumped to. `check` is for every other instruction.
export function bootRom(chip, onChange) {
  const { core, flash, clock } = chip, ssi = chip.peripherals[XIP / 4096 + 0x8000];
  let isMapped = true, isStale = false;
  const change = (offset, count, unit, ns) => {
    need(!isMapped, "a command was sent in XIP mode");
    need(core.PM, "interrupts were on");
    need(offset % unit === 0 && count % unit === 0 && offset + count <= 2 << 20, "a bad range");
    isStale = true;
    clock.tick(ns);
  };
  const routines = {
    IF() {},
    EX() { isMapped = false; },
    FC() { isStale = false; },
    RE(offset, count) {
      change(offset, count, SECTOR, LONGEST_ERASE_NS);
      flash.fill(0xff, offset, offset + count);
      onChange("erased");
    },
    RP(offset, source, count) {
      change(offset, count, PAGE, LONGEST_PROGRAM_NS);
      need(source >= SRAM, "the data was in the flash");
      for (let k = 0; k < count; k++) flash[offset + k] &= chip.readUint8(source + k);
      onChange("written");
    },
  };
  const names = Object.keys(routines), write = ssi.writeUint32.bind(ssi);
  ssi.writeUint32 = (offset, value) => { // the second stage maps the flash again
    if (offset === SSI_ENABLE && value) isMapped = !isStale;
    write(offset, value);
  };
  chip.bootrom[0x18 / 4] = LOOKUP | 1;
  return {
    check: () => isMapped || need(core.PC >= SRAM, "code was fetched from it outside XIP mode"),
    call() {
      const { registers } = core;
      if (core.PC === LOOKUP) {
        const at = names.indexOf(String.fromCharCode(registers[1] & 0xff, registers[1] >> 8));
        need(at >= 0, "the stand-in lacks a routine");
        registers[0] = (LOOKUP + 4 * (at + 1)) | 1;
      } else {
        routines[names[(core.PC - LOOKUP) / 4 - 1]](...registers);
      }
      core.PC = core.LR & ~1;
    },
  };
}
