/* The RP2040's peripherals. This port has run only under an emulator. */
#ifndef LUMEND_PORT_H
#define LUMEND_PORT_H

#include "core.h"
#include "pins.h"

/* Drive the strings' pins dark at once, whatever the PWM is doing. */
void hold_dark(uint16_t shunt);

void outputs_start(void);
/* Hold the pins dark for this wiring, and give them to the PWM when its last pulses have ended. */
void outputs_wire(uint16_t shunt);
/* Carry on with what port_apply was last given. It never waits for the PWM. */
void outputs_poll(void);
void outputs_refresh_dac(void);

void serial_start(void);
/* The next byte received, or -1. It also keeps the transmitters fed. */
int serial_poll(void);

#endif
