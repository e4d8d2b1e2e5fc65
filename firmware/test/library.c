/* The core as a shared library, for a test that moves time itself. */
#include <string.h>

#include "core.h"

#ifndef MICRO_STEPS
#define MICRO_STEPS 92
#endif

static core self;
static unsigned char sent[4096];
static unsigned sent_count;
static void (*on_apply)(const registers *);

void port_apply(const registers *next)
{
    on_apply(next);
}

void port_send(const octet *bytes, uint16_t length)
{
    for (uint16_t i = 0; i < length && sent_count < sizeof sent; i++)
        sent[sent_count++] = (unsigned char)bytes[i];
}

void reset(int shunt, void (*listener)(const registers *))
{
    core_settings settings = CORE_SETTINGS_AS_BUILT;

    settings.shunt = (uint16_t)shunt;
    on_apply = listener;
    sent_count = 0;
    core_start(&self, &settings, MICRO_STEPS, 1115);
}

void receive(const unsigned char *bytes, unsigned count)
{
    while (count--)
        core_receive(&self, *bytes++);
}

/* Let time pass, and give what has been sent. `out` must have room for 4,096 bytes. */
unsigned run(unsigned milliseconds, unsigned char *out)
{
    while (milliseconds--)
        core_tick(&self, MICRO_STEPS, 1115);

    const unsigned count = sent_count;

    memcpy(out, sent, count);
    sent_count = 0;
    return count;
}
