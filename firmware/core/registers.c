#include "registers.h"

#define ONE_CYCLE (1u << SUB_CYCLE_BITS)
#define DAC_STORE_AND_UPDATE_ALL 0x200000ul

static void place_edge(uint32_t lit, uint16_t period, uint16_t micro_steps, uint16_t *compare,
                       uint16_t *micro)
{
    uint32_t cycles = lit >> SUB_CYCLE_BITS;
    const uint32_t steps = (cycles < DEAD_CYCLES || micro_steps == 0) ? 1u : micro_steps;
    uint32_t fine = ((lit & (ONE_CYCLE - 1u)) * steps + ONE_CYCLE / 2u) >> SUB_CYCLE_BITS;

    if (fine == steps) {
        cycles++;
        fine = 0;
    }
    if (cycles >= period) { /* the counter never gets there, so the string stays lit */
        cycles = period;
        fine = 0;
    }
    *compare = (uint16_t)cycles;
    *micro = (uint16_t)fine;
}

void registers_for(const drive *wanted, uint16_t micro_steps, registers *out)
{
    out->period = wanted->period;
    for (uint16_t s = 0; s < STRINGS; s++) {
        const uint32_t code = wanted->dac[s] < MAX_DAC_CODE ? wanted->dac[s] : MAX_DAC_CODE;

        place_edge(wanted->lit[s], wanted->period, micro_steps, &out->compare[s], &out->micro[s]);
        /* Staggered, so that the supply never sees four strings switch on at once. */
        out->delay[s] = (uint16_t)((uint32_t)wanted->period * s / STRINGS);
        out->dac_word[s] = (uint32_t)s << 17 | code << 4;
    }
    out->dac_word[STRINGS - 1] |= DAC_STORE_AND_UPDATE_ALL;
}

int registers_equal(const registers *a, const registers *b)
{
    for (int s = 0; s < STRINGS; s++) {
        if (a->compare[s] != b->compare[s] || a->micro[s] != b->micro[s] ||
            a->dac_word[s] != b->dac_word[s])
            return 0;
    }
    return a->period == b->period;
}
