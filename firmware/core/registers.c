#include "registers.h"

#define ONE_CYCLE (1u << SUB_CYCLE_BITS)
#define DAC_STORE_AND_UPDATE_ALL 0x200000ul

static void place_edge(uint32_t lit, uint16_t period, uint16_t micro_steps, uint16_t *compare,
                       uint16_t *micro)
{
    uint32_t cycles = lit >> SUB_CYCLE_BITS;
    const uint32_t steps = (cycles + 1u <= DEAD_CYCLES || micro_steps == 0) ? 1u : micro_steps;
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
    out->prescaler = wanted->prescaler;
    for (uint16_t s = 0; s < STRINGS; s++) {
        /* Staggered, so that the supply never sees all switch on at once: the first four by
         * quarters of a period, the next four between them, and eight more as those. */
        const uint32_t eighths = 2u * (s % 4u) + s % 8u / 4u;

        place_edge(wanted->lit[s], wanted->period, micro_steps, &out->compare[s], &out->micro[s]);
        out->delay[s] = (uint16_t)(wanted->period * eighths / 8u);
    }
    for (uint16_t c = 0; c < DAC_CHANNELS; c++) {
        const uint32_t code = wanted->dac[c] < MAX_DAC_CODE ? wanted->dac[c] : MAX_DAC_CODE;

        out->dac_word[c] = (uint32_t)(c % 4u) << 17 | code << 4;
        if (c % 4u == 3u)
            out->dac_word[c] |= DAC_STORE_AND_UPDATE_ALL;
    }
}

int registers_equal(const registers *a, const registers *b)
{
    for (int s = 0; s < STRINGS; s++) {
        if (a->compare[s] != b->compare[s] || a->micro[s] != b->micro[s])
            return 0;
    }
    for (int c = 0; c < DAC_CHANNELS; c++) {
        if (a->dac_word[c] != b->dac_word[c])
            return 0;
    }
    return a->period == b->period && a->prescaler == b->prescaler;
}
