/* From wanted lit times and DAC codes to what goes in the hardware's registers. */
#ifndef LUMEND_REGISTERS_H
#define LUMEND_REGISTERS_H

#include <stdint.h>

/* A port says how its chip differs from the F28027. */
#ifndef STRINGS
#define STRINGS 4 /* or 16 */
#endif
#ifndef DEAD_CYCLES
#define DEAD_CYCLES 3u /* micro-edges do not work in the first cycles of a period */
#endif
#define DAC_CHANNELS STRINGS /* a DAC7564 for each four strings */
#define DACS (DAC_CHANNELS / 4)
#define SUB_CYCLE_BITS 8 /* lit times are in 256ths of a timer cycle */

#ifndef MAX_DAC_CODE
#define MAX_DAC_CODE 2031u /* 1.24 V */
#endif
#define DAC_REFERENCE_ON 0x011000ul

typedef struct {
    uint16_t period; /* in timer cycles */
    uint32_t lit[STRINGS];
    uint16_t dac[DAC_CHANNELS];
    uint16_t prescaler; /* clock cycles in a timer cycle */
} drive;

/* A string is lit from the start of its period until compare cycles and micro steps later. */
typedef struct {
    uint16_t period;
    uint16_t compare[STRINGS];
    uint16_t micro[STRINGS];
    uint16_t delay[STRINGS]; /* cycles by which each period starts after the first string's */
    uint32_t dac_word[DAC_CHANNELS]; /* to send in order; only a DAC's last changes its outputs */
    uint16_t prescaler;
} registers;

void registers_for(const drive *wanted, uint16_t micro_steps, registers *out);
int registers_equal(const registers *a, const registers *b);

#endif
