/* The F28027's peripherals. This port has never been built with TI's compiler or run on a chip. */
#ifndef LUMEND_PORT_H
#define LUMEND_PORT_H

#include "DSP28x_Project.h"
#include "core.h"
#include "pins.h"

void outputs_hold_dark(void);
void outputs_start(void);
void outputs_refresh_dac(void);

void uart_start(void);
/* The next byte received, or -1. It also keeps the transmitter fed. */
int uart_poll(void);

#endif
