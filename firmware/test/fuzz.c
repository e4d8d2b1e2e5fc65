/* A seeded, bounded fuzz run: noise, and frames with a true CRC but any contents, whole and
 * damaged. Whatever comes in, the registers must stay within the hardware's limits. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "core.h"

static unsigned long applied;
static uint16_t micro_steps = 92;

static uint32_t random_bits(void)
{
    static uint32_t state = 2463534242u;

    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

void port_apply(const registers *next)
{
    applied++;
    assert(next->period >= 100 && next->prescaler == 1);
    for (int s = 0; s < STRINGS; s++) {
        assert(next->compare[s] <= next->period && next->delay[s] < next->period);
        assert(next->micro[s] == 0 || (next->micro[s] < micro_steps && next->compare[s] >= 3));
        assert((next->dac_word[s] >> 4 & 0xFFFu) <= 2031 && !(next->dac_word[s] & 0xD90000ul));
    }
}

void port_send(const octet *bytes, uint16_t length)
{
    assert(length <= LINK_MAX_FRAME && bytes[0] == 0 && bytes[length - 1] == 0);
}

int main(int argc, char **argv)
{
    static core self;
    const core_settings settings = CORE_SETTINGS_AS_BUILT;
    const unsigned long rounds = argc > 1 ? strtoul(argv[1], NULL, 10) : 1000000ul;

    core_start(&self, &settings, micro_steps, 1115);
    for (unsigned long round = 0; round < rounds; round++) {
        octet data[100], frame[100 + LINK_OVERHEAD];
        const uint32_t choice = random_bits();
        uint16_t length = (uint16_t)(choice & 1 ? (choice & 0x400 ? 39 : 26) : random_bits() % 100);

        for (int i = 0; i < 100; i++)
            data[i] = (octet)(random_bits() % 3 ? random_bits() & 0xFF : 0);
        if (choice & 6) {
            data[0] = LINK_MAJOR;
            data[1] = (octet)(choice & 0x18 ? 2 : choice & 0x800 ? 3 : 1);
            data[3] = WIRING_SHUNT;
            data[26] &= 1;
        }
        length = link_frame(data, length, frame);
        while (random_bits() % 3 == 0)
            frame[random_bits() % length] = (octet)random_bits();
        for (uint16_t i = 0; i < length; i++)
            core_receive(&self, choice & 0xE0 ? frame[i] : (octet)random_bits());
        if (round % 1000 == 0)
            micro_steps = (uint16_t)(random_bits() & 0xFF);
        core_tick(&self, micro_steps, (uint16_t)(choice & 0x300 ? 1115 : random_bits() & 0xFFF));
    }
    printf("%lu inputs, %lu applied\n", rounds, applied);
    return applied < rounds / 20; /* or the run never got past the parser */
}
