/* The ePWM and HRPWM modules, and the DAC7564 on SPI. */
#include "port.h"

#define UP_COUNT 0
#define ACTION_LOW 1
#define ACTION_HIGH 2
#define MICRO_ON_RISING_EDGE 1
#define MICRO_ON_FALLING_EDGE 2
#define LOAD_IMMEDIATELY 1
#define LOAD_ON_PERIOD 1
#define SPI_WORD_BITS 12
#define SPI_DIVIDER 6 /* 10 MHz */

static volatile struct EPWM_REGS *const modules[STRINGS] = STRING_MODULES;
static registers current;

void outputs_hold_dark(void)
{
    if (WIRING_SHUNT)
        GpioDataRegs.GPASET.all = PWM_GPIO_MASK;
    else
        GpioDataRegs.GPACLEAR.all = PWM_GPIO_MASK;
    GpioDataRegs.GPASET.all = DAC_SYNC_GPIO_MASK;
    GpioDataRegs.GPACLEAR.all = DAC_HELD_LOW_GPIO_MASK;
    EALLOW;
    GpioCtrlRegs.GPADIR.all |= PWM_GPIO_MASK | DAC_SYNC_GPIO_MASK | DAC_HELD_LOW_GPIO_MASK;
    EDIS;
}

static void dac_send(uint32_t word)
{
    GpioDataRegs.GPACLEAR.all = DAC_SYNC_GPIO_MASK;
    for (int shift = SPI_WORD_BITS; shift >= 0; shift -= SPI_WORD_BITS) {
        SpiaRegs.SPITXBUF = (Uint16)(word >> shift << (16 - SPI_WORD_BITS)); /* left-justified */
        while (!SpiaRegs.SPISTS.bit.INT_FLAG) {
        }
        (void)SpiaRegs.SPIRXBUF; /* reading clears the flag */
    }
    GpioDataRegs.GPASET.all = DAC_SYNC_GPIO_MASK;
}

/* Return just after a module's counter has wrapped, by when it has loaded its shadow registers. */
static void await_period_start(volatile struct EPWM_REGS *module)
{
    Uint16 before, count = module->TBCTR;

    do {
        before = count;
        count = module->TBCTR;
    } while (count >= before);
}

static void set_edge(int s, uint16_t compare, uint16_t micro)
{
    modules[s]->CMPA.all = (Uint32)compare << 16 | (Uint32)micro << 8; /* CMPA and CMPAHR as one */
}

/* Counters that start together from different counts stay staggered. The strings must be dark. */
static void set_period(const registers *next)
{
    EALLOW;
    SysCtrlRegs.PCLKCR0.bit.TBCLKSYNC = 0;
    for (int s = 0; s < STRINGS; s++) {
        modules[s]->TBPRD = next->period - 1u;
        modules[s]->TBCTR = (Uint16)((next->period - next->delay[s]) % next->period);
    }
    SysCtrlRegs.PCLKCR0.bit.TBCLKSYNC = 1;
    EDIS;
}

void outputs_start(void)
{
    const drive dark = {2000, {0}, {0}, 1};

    for (int s = 0; s < STRINGS; s++) {
        volatile struct EPWM_REGS *module = modules[s];

        module->TBCTL.all = 0; /* no prescaler, no phase loading */
        module->TBCTL.bit.CTRMODE = UP_COUNT;
        module->TBCTL.bit.PRDLD = LOAD_IMMEDIATELY;
        module->TBCTL.bit.FREE_SOFT = 2; /* a debugger's halt must not freeze a string lit */
        /* Shadowed. Loaded at zero, a new compare of 0 would be missed and light a whole period. */
        module->CMPCTL.all = 0;
        module->CMPCTL.bit.LOADAMODE = LOAD_ON_PERIOD;
        set_edge(s, 0, 0);
        /* The compare outranks the zero event, so a compare of 0 is dark. */
        module->AQCTLA.bit.ZRO = WIRING_SHUNT ? ACTION_LOW : ACTION_HIGH;
        module->AQCTLA.bit.CAU = WIRING_SHUNT ? ACTION_HIGH : ACTION_LOW;
        EALLOW;
        module->HRCNFG.all = 0; /* by CMPAHR, not converted by the chip */
        module->HRCNFG.bit.HRLOAD = LOAD_ON_PERIOD;
        module->HRCNFG.bit.EDGMODE = WIRING_SHUNT ? MICRO_ON_RISING_EDGE : MICRO_ON_FALLING_EDGE;
        EDIS;
    }
    registers_for(&dark, 0, &current);
    set_period(&current);
    await_period_start(modules[0]);
    await_period_start(modules[0]);

    SpiaRegs.SPICCR.all = 0;
    SpiaRegs.SPICCR.bit.SPICHAR = SPI_WORD_BITS - 1; /* out on the rising edge, as mode 1 wants */
    SpiaRegs.SPICTL.bit.MASTER_SLAVE = 1;
    SpiaRegs.SPICTL.bit.TALK = 1;
    SpiaRegs.SPIBRR = SPI_DIVIDER - 1;
    SpiaRegs.SPIPRI.bit.FREE = 1;
    SpiaRegs.SPICCR.bit.SPISWRESET = 1;

    EALLOW;
    GpioCtrlRegs.GPAMUX1.all |= PWM_MUX1_BITS; /* only now that the modules give dark too */
    DAC_DIN_MUX;
    DAC_SCLK_MUX;
    EDIS;
    outputs_refresh_dac();
}

void outputs_refresh_dac(void)
{
    dac_send(DAC_REFERENCE_ON);
    for (int s = 0; s < STRINGS; s++)
        dac_send(current.dac_word[s]);
}

void port_apply(const registers *next)
{
    if (next->period != current.period) {
        for (int s = 0; s < STRINGS; s++)
            set_edge(s, 0, 0);
        await_period_start(modules[0]);
        await_period_start(modules[0]);
        set_period(next);
    }
    for (int s = 0; s < STRINGS - 1; s++)
        dac_send(next->dac_word[s]); /* stored, not yet output */

    /* After the last string's period has started, a quarter of a period is left before the first
     * string's next one. Shadows written in that gap all load in the same round. */
    await_period_start(modules[STRINGS - 1]);
    DINT;
    for (int s = 0; s < STRINGS; s++)
        set_edge(s, next->compare[s], next->micro[s]);
    EINT;
    dac_send(next->dac_word[STRINGS - 1]);
    current = *next;
}
