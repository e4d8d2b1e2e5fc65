/* Registers as a line of JSON, worked back through models of the timer and the DAC7564. */
#ifndef LUMEND_REPORT_H
#define LUMEND_REPORT_H

#include "registers.h"

void report(const registers *now, unsigned micro_steps, int shunt);

#endif
