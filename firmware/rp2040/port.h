/* The RP2040's peripherals. This port has run only under an emulator. */
#ifndef LUMEND_PORT_H
#define LUMEND_PORT_H

#include "core.h"
#include "pins.h"

void outputs_start(void);
/* Carry on with what port_apply was last given. It never waits for the PWM. */
void outputs_poll(void);
void outputs_refresh_dac(void);

void serial_start(void);
/* The next byte received, or -1. It also keeps the transmitters fed. */
int serial_poll(void);

#endif
