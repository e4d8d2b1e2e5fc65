/* Start-up, the sensor, the micro-edge calibration and the main loop. */
#include <string.h>

#include "port.h"
#include "sfo_v6.h"

#define WATCHDOG_ON 0x002Fu /* the key bits, and the slowest clock: about 0.8 s */

/* TI's scale-factor optimiser wants these two by name. Its first entry is not used. */
int MEP_ScaleFactor;
volatile struct EPWM_REGS *ePWM[PWM_CH] = {&EPwm1Regs, &EPwm1Regs, &EPwm2Regs, &EPwm3Regs,
                                           &EPwm4Regs};

static void sensor_start(void)
{
    InitAdc();
    EALLOW;
    /* The first sample of a burst is unreliable on this chip, so there are two. */
    AdcRegs.ADCSOC0CTL.bit.CHSEL = SENSOR_ADC_CHANNEL;
    AdcRegs.ADCSOC0CTL.bit.ACQPS = 63;
    AdcRegs.ADCSOC1CTL.bit.CHSEL = SENSOR_ADC_CHANNEL;
    AdcRegs.ADCSOC1CTL.bit.ACQPS = 63;
    EDIS;
    AdcRegs.ADCSOCFRC1.all = 3;
    DELAY_US(20L);
}

/* The last conversion; and start the next. */
static uint16_t sensor_read(void)
{
    const uint16_t reading = AdcResult.ADCRESULT1;

    AdcRegs.ADCSOCFRC1.all = 3;
    return reading;
}

/* The steps in a cycle drift with heat and voltage, so this runs for good. If the calibration
 * fails it gives 0, and the PWM has whole cycles only. */
static uint16_t calibrate(uint16_t before)
{
    const int result = SFO();

    if (result == SFO_INCOMPLETE)
        return before;
    return result == SFO_COMPLETE ? (uint16_t)MEP_ScaleFactor : 0u;
}

int main(void)
{
    static core self;
    const core_settings settings = CORE_SETTINGS_AS_BUILT;
    uint16_t micro_steps = 0xFFFFu;

    outputs_hold_dark();
    memcpy(&RamfuncsRunStart, &RamfuncsLoadStart, (size_t)&RamfuncsLoadSize);
    InitSysCtrl();
    InitFlash();
    EALLOW;
    SysCtrlRegs.LOSPCP.all = 0; /* peripherals at 60 MHz; at TI's 15 MHz the baud rate is 6 % off */
    EDIS;
    DINT;
    InitPieCtrl();
    IER = 0;
    IFR = 0;
    InitPieVectTable();

    outputs_start();
    sensor_start();
    while (micro_steps == 0xFFFFu)
        micro_steps = calibrate(micro_steps);
    uart_start();
    core_start(&self, &settings, micro_steps, sensor_read());

    CpuTimer0Regs.PRD.all = CLOCK_HZ / 1000u - 1u;
    CpuTimer0Regs.TCR.bit.TRB = 1;
    CpuTimer0Regs.TCR.bit.TSS = 0;
    EALLOW;
    SysCtrlRegs.WDCR = WATCHDOG_ON; /* a hang resets the chip, which comes up dark */
    EDIS;

    for (;;) {
        const int byte = uart_poll();

        if (byte >= 0)
            core_receive(&self, (octet)byte);
        if (CpuTimer0Regs.TCR.bit.TIF) {
            CpuTimer0Regs.TCR.bit.TIF = 1; /* writing 1 clears it */
            micro_steps = calibrate(micro_steps);
            if (core_tick(&self, micro_steps, sensor_read()))
                outputs_refresh_dac();
            ServiceDog();
        }
    }
}
