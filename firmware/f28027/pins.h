/* Which pin does what. These are the F28027's only or usual pins for each peripheral. TI's design
 * guide has no schematic, so which of them the TIDA-01415 uses is UNVERIFIED: check with a meter.
 * A GPAMUX value picks the pin's function. */
#ifndef LUMEND_PINS_H
#define LUMEND_PINS_H

/* The ePWM modules of the red, green, blue and white strings. Only an A output has micro-edges:
 * EPWM1A to EPWM4A are GPIO0, 2, 4 and 6. */
#define STRING_MODULES {&EPwm1Regs, &EPwm2Regs, &EPwm3Regs, &EPwm4Regs}
#define PWM_GPIO_MASK 0x00000055ul
#define PWM_MUX1_BITS 0x00001111ul

/* The DAC7564. SYNC is a plain output, since it must stay low for a whole 24-bit word. */
#define DAC_DIN_MUX GpioCtrlRegs.GPAMUX2.bit.GPIO16 = 1  /* SPISIMOA */
#define DAC_SCLK_MUX GpioCtrlRegs.GPAMUX2.bit.GPIO18 = 1 /* SPICLKA */
#define DAC_SYNC_GPIO_MASK (1ul << 19)
/* Its ENABLE and LDAC, which must stay low, or it ignores words or loads them early. These two are
 * only free pins: if the board routes the signals elsewhere, change them or tie those to ground. */
#define DAC_HELD_LOW_GPIO_MASK (1ul << 7 | 1ul << 12)

/* The link to the host. */
#define LINK_RX_MUX GpioCtrlRegs.GPAMUX2.bit.GPIO28 = 1 /* SCIRXDA */
#define LINK_TX_MUX GpioCtrlRegs.GPAMUX2.bit.GPIO29 = 1 /* SCITXDA */
#define LINK_RX_ASYNCHRONOUS GpioCtrlRegs.GPAQSEL2.bit.GPIO28 = 3

/* The LMT84, on ADCINA4. */
#define SENSOR_ADC_CHANNEL 4

#endif
