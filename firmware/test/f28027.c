/* The F28027's outputs on registers that are only memory. It starts them, takes the bytes on
 * standard input, lets a second pass, and prints as JSON what the chip would have been told. */
#include <pthread.h>
#include <stdio.h>

#include "../f28027/port.h"

volatile struct EPWM_REGS EPwm1Regs, EPwm2Regs, EPwm3Regs, EPwm4Regs;
__typeof__(GpioDataRegs) GpioDataRegs;
__typeof__(GpioCtrlRegs) GpioCtrlRegs;
__typeof__(SpiaRegs) SpiaRegs;
__typeof__(SysCtrlRegs) SysCtrlRegs;
unsigned clear_count, spi_count;

static volatile struct EPWM_REGS *const modules[STRINGS] = STRING_MODULES;

void port_send(const octet *bytes, uint16_t length)
{
    (void)bytes, (void)length;
}

static void *count(void *unused)
{
    for (Uint16 now = 0;; now++) {
        for (int s = 0; s < STRINGS; s++)
            modules[s]->TBCTR = now;
    }
    return unused;
}

int main(void)
{
    static core self;
    const core_settings settings = CORE_SETTINGS_AS_BUILT;
    pthread_t timers;
    Uint32 low = 0;

    pthread_create(&timers, NULL, count, NULL);
    SpiaRegs.SPISTS.bit.INT_FLAG = 1;
    outputs_hold_dark();
    for (unsigned i = 0; i < clear_count; i++)
        low |= GpioDataRegs.cleared[i].all & GpioCtrlRegs.GPADIR.all;
    outputs_start();
    core_start(&self, &settings, 92, 1115);
    for (int byte; (byte = getchar()) != EOF;)
        core_receive(&self, (octet)byte);

    printf("{\"driven_low\": %lu, \"loads\": [", (unsigned long)low);
    for (int s = 0; s < STRINGS; s++)
        printf("%s[%u, %u]", s ? ", " : "", modules[s]->CMPCTL.bit.LOADAMODE,
               modules[s]->HRCNFG.bit.HRLOAD);
    printf("], \"spi\": [");
    for (int ms = 0; ms < 1000; ms++) {
        spi_count = 0;
        if (core_tick(&self, 92, 1115))
            outputs_refresh_dac();
        printf("%s[", ms ? ", " : "");
        for (unsigned i = 0; i < spi_count; i += 2) /* two left-justified halves of 12 bits */
            printf("%s%u", i ? ", " : "",
                   (unsigned)(SpiaRegs.sent[i] << 8 | SpiaRegs.sent[i + 1] >> 4));
        printf("]");
    }
    puts("]}");
    return 0;
}
