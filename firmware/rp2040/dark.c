/* What the chip runs first. uf2.py puts this in the reset vector, and the SDK's own start-up in a
 * reserved one. No variable has been set up yet. */
#include "hardware/structs/io_bank0.h"
#include "hardware/structs/pads_bank0.h"
#include "hardware/structs/resets.h"
#include "hardware/structs/scb.h"
#include "port.h"
#include "setup.h"

#define SDK_START_VECTOR 8

void hold_dark(uint16_t shunt)
{
    const uint32_t dark =
        shunt ? IO_BANK0_GPIO0_CTRL_OUTOVER_VALUE_HIGH : IO_BANK0_GPIO0_CTRL_OUTOVER_VALUE_LOW;

    for (unsigned s = 0; s < STRINGS; s++) {
        io_bank0_hw->io[STRING_PIN(s)].ctrl =
            IO_BANK0_GPIO0_CTRL_OEOVER_VALUE_ENABLE << IO_BANK0_GPIO0_CTRL_OEOVER_LSB |
            dark << IO_BANK0_GPIO0_CTRL_OUTOVER_LSB | GPIO_FUNC_PWM;
#if PICO_RP2350 /* its pads start cut off from the chip */
        hw_clear_bits(&pads_bank0_hw->io[STRING_PIN(s)], PADS_BANK0_GPIO0_ISO_BITS);
#endif
    }
}

void dark_first(void)
{
    const uint32_t blocks = RESETS_RESET_IO_BANK0_BITS | RESETS_RESET_PADS_BANK0_BITS;
    const uint16_t shunt = setup_shunt();

    hw_clear_bits(&resets_hw->reset, blocks);
    while (~resets_hw->reset_done & blocks) {
    }
    if (shunt != WIRING_UNKNOWN) /* else each line is left to its pull resistor */
        hold_dark(shunt);
    ((void (*const *)(void))scb_hw->vtor)[SDK_START_VECTOR]();
}
