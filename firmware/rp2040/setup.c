#include "setup.h"

#include "hardware/sync.h"

void setup_store(uint16_t shunt, uint16_t has_sensor)
{
    static uint32_t page[FLASH_PAGE_SIZE / sizeof(uint32_t)];
    const uint32_t interrupts = save_and_disable_interrupts(); /* their code is in the flash */

    page[0] = SETUP_MARK | (shunt ? SETUP_SHUNT : 0u) | (has_sensor ? SETUP_SENSOR : 0u);
    page[1] = ~page[0];
    flash_range_erase(SETUP_OFFSET, FLASH_SECTOR_SIZE);
    flash_range_program(SETUP_OFFSET, (const uint8_t *)page, sizeof page);
    restore_interrupts(interrupts);
}
