/* The co-processor, less its chip. A port calls core_*, and supplies port_*. Nothing allocates. */
#ifndef LUMEND_CORE_H
#define LUMEND_CORE_H

#include "link.h"
#include "registers.h"

#ifndef WIRING_SHUNT
#define WIRING_SHUNT 0
#endif
#ifndef HAS_SENSOR
#define HAS_SENSOR 1
#endif
#ifndef HOLD_MS
#define HOLD_MS 10000u /* systemd's watchdog takes 3 s, and a restart on a slow Pi a few more */
#endif
#define FADE_MS 2048u
#ifndef CLOCK_HZ
#define CLOCK_HZ 60000000ul
#endif
#ifndef MOST_PRESCALER
#define MOST_PRESCALER 1u
#endif
#ifndef CHIP_NAME
#define CHIP_NAME "F28027" /* eight characters at most */
#endif

#define WIRING_UNKNOWN 2u

typedef struct {
    uint16_t major;
    uint16_t shunt; /* 0, 1 or WIRING_UNKNOWN, with which every set is refused */
    uint16_t has_sensor;
    uint16_t hold_ms;
    /* A port that takes its wiring and sensor from the host gives this. It is called when either
     * changes, and after port_apply has been given darkness if the wiring does. */
    void (*on_setup)(uint16_t shunt, uint16_t has_sensor);
} core_settings;

#define LINK_MAJOR 1u
#define CORE_SETTINGS_AS_BUILT {LINK_MAJOR, WIRING_SHUNT, HAS_SENSOR, HOLD_MS, 0}

typedef struct {
    core_settings settings;
    link_parser parser;
    drive wanted;
    registers applied;
    uint32_t silent_ms;
    uint16_t since_status_ms, status_due, since_refresh_ms;
    uint16_t has_heard_host;
    uint16_t sequence, damaged, refused;
    uint16_t micro_steps;
    uint16_t adc, overheated, heat_change_ms;
} core;

/* Go dark and say hello. `adc` is the LMT84's reading: 12 bits, 3.3 V at full scale. */
void core_start(core *self, const core_settings *settings, uint16_t micro_steps, uint16_t adc);
void core_receive(core *self, octet byte);
/* Once every millisecond. It gives 1 when the port should send the DAC its reference word and
 * codes again: the DAC has a supply of its own, and forgets them without it. */
int core_tick(core *self, uint16_t micro_steps, uint16_t adc);

/* Whether a status LED should be lit, at a time in milliseconds: steady with a host, a short
 * flash each second without one, and a fast blink while the heat has cut the light off. */
int core_led(const core *self, uint32_t now_ms);

/* Make all the registers take effect in one PWM period. */
void port_apply(const registers *next);
/* Send without waiting. Bytes that do not fit may be dropped. */
void port_send(const octet *bytes, uint16_t length);

#endif
