/* The wiring and the sensor that the host has told of, kept in the flash's last sector. */
#ifndef LUMEND_SETUP_H
#define LUMEND_SETUP_H

#include "core.h"
#include "hardware/flash.h"
#include "hardware/regs/addressmap.h"

#define SETUP_OFFSET (PICO_FLASH_SIZE_BYTES - FLASH_SECTOR_SIZE)
#define SETUP_MARK 0x6C756D00u /* of format 1; the low byte has these bits */
#define SETUP_SHUNT 1u
#define SETUP_SENSOR 2u

/* The word is followed by its complement. Erasing only sets bits and writing only clears them, so a
 * write that lost its power never reads as whole. Nor does another program's data. */
static inline uint32_t setup_word(void)
{
    const volatile uint32_t *words = (const volatile uint32_t *)(XIP_BASE + SETUP_OFFSET);
    const uint32_t word = words[0];

    return words[1] == ~word && (word & ~(SETUP_SHUNT | SETUP_SENSOR)) == SETUP_MARK ? word : 0u;
}

static inline uint16_t setup_shunt(void)
{
    const uint32_t word = setup_word();

    return word ? word & SETUP_SHUNT : WIRING_UNKNOWN;
}

/* Takes up to 0.4 s, in which the PWM runs on and nothing else does. */
void setup_store(uint16_t shunt, uint16_t has_sensor);

#endif
