/* The core with a script for a port, so that tests need no real time. Standard input has lines:
 *
 *     R 0a1b...        receive these bytes
 *     T count adc      let so many milliseconds pass
 *
 * Standard output has JSON for each change of the registers, "S hex" for what is sent, and "."
 * after each line of input.
 */
#define _GNU_SOURCE

#include <stdio.h>
#include <stdlib.h>

#include "../host/report.h"
#include "core.h"

#ifdef WIDE_OCTET
#define STRAY_BITS 0xC000u /* the SCI's receive register has error flags up there */
#else
#define STRAY_BITS 0u
#endif

static uint16_t micro_steps = 92;

void port_apply(const registers *next)
{
    report(next, micro_steps, WIRING_SHUNT);
}

void port_send(const octet *bytes, uint16_t length)
{
    printf("S ");
    for (uint16_t i = 0; i < length; i++) {
        if (bytes[i] >> 8)
            abort();
        printf("%02x", (unsigned)bytes[i]);
    }
    printf("\n");
}

static unsigned digit(char c)
{
    return (unsigned)(c <= '9' ? c - '0' : c - 'a' + 10);
}

int main(int argc, char **argv)
{
    static core self;
    const core_settings settings = CORE_SETTINGS_AS_BUILT;
    char *line = NULL;
    size_t size = 0;
    unsigned count, adc;

    if (argc > 1)
        micro_steps = (uint16_t)atoi(argv[1]);
    core_start(&self, &settings, micro_steps, 1115);
    puts(".");
    while (getline(&line, &size, stdin) > 0) {
        if (sscanf(line, "T %u %u", &count, &adc) == 2) {
            while (count--)
                core_tick(&self, micro_steps, (uint16_t)adc);
        } else {
            for (const char *at = line + 2; at[0] > ' ' && at[1] > ' '; at += 2)
                core_receive(&self, (octet)(digit(at[0]) << 4 | digit(at[1]) | STRAY_BITS));
        }
        puts(".");
    }
    free(line);
    return 0;
}
