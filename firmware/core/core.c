#include "core.h"

#include <string.h>

#define LINK_MINOR 3u
enum { HELLO_REQUEST = 0x01, SET = 0x02, SETUP = 0x03, HELLO = 0x81, STATUS = 0x82 };
enum { HOST_SILENT = 1, OVERHEATED = 2, SENSOR_FITTED = 4 };
enum { TAKES_SETUP = 1, EXPECTS_SENSOR = 2 };
#define SETUP_LENGTH 4
#define SET_LENGTH 26
#define LONG_SET_LENGTH 39 /* from 1.1: a prescaler, and four more strings */
#define WIDE_DACS_AT 63
#define WIDE_SET_LENGTH 87 /* from 1.3: eight more strings, and twelve more DAC codes */
#define NAME_LENGTH 8
#define LONGEST_REPLY 26u

#define BOOT_PERIOD 2000u
#define SHORTEST_PERIOD 100u
#define STATUS_EVERY_MS 10u
#define DAC_REFRESH_MS 250u
#define HOST_GONE_MS 500u

/* The LMT84's voltage falls as it warms, so a short to ground reads as hot. */
#define ADC_CUT_OFF 663u    /* 90 degrees C: 534 mV */
#define ADC_RESUME 769u     /* 75 degrees C: 619 mV */
#define ADC_IMPOSSIBLE 1620u /* colder than -50 degrees C: the sensor is open */
#define HEAT_DEBOUNCE_MS 100u

static void send(const core *self, octet *message, const octet *end)
{
    octet frame[LONGEST_REPLY + LINK_OVERHEAD];

    link_put(message, self->settings.major, 1);
    port_send(frame, link_frame(message, (uint16_t)(end - message), frame));
}

static void send_hello(const core *self)
{
    octet message[LONGEST_REPLY];
    static const char name[NAME_LENGTH + 1] = CHIP_NAME;
    const int options = (self->settings.on_setup ? TAKES_SETUP : 0) |
                        (self->settings.has_sensor ? EXPECTS_SENSOR : 0);
    octet *at = link_put(message + 1, HELLO, 1);

    at = link_put(at, LINK_MINOR, 1);
    at = link_put(at, CLOCK_HZ, 4);
    at = link_put(at, self->micro_steps, 1);
    at = link_put(at, DEAD_CYCLES, 1);
    at = link_put(at, self->settings.shunt, 1);
    at = link_put(at, MAX_DAC_CODE, 2);
    at = link_put(at, self->settings.hold_ms, 2);
    at = link_put(at, STRINGS, 1);
    at = link_put(at, MOST_PRESCALER, 1);
    for (int i = 0; i < NAME_LENGTH; i++)
        at = link_put(at, (uint32_t)name[i], 1);
    at = link_put(at, (uint32_t)options, 1);
    at = link_put(at, DACS, 1);
    send(self, message, at);
}

static void send_status(const core *self)
{
    octet message[LONGEST_REPLY];
    octet *at = link_put(message + 1, STATUS, 1);
    const int state = (self->silent_ms > self->settings.hold_ms ? HOST_SILENT : 0) |
                      (self->overheated ? OVERHEATED : 0) |
                      (self->settings.has_sensor ? SENSOR_FITTED : 0);

    at = link_put(at, self->sequence, 1);
    at = link_put(at, (uint32_t)state, 1);
    at = link_put(at, self->micro_steps, 1);
    at = link_put(at, self->damaged, 2);
    at = link_put(at, self->refused, 2);
    at = link_put(at, self->adc, 2);
    send(self, message, at);
}

/* What the host asked for, less what the watchdog and the heat take away. */
static void apply(core *self)
{
    const uint32_t hold_ms = self->settings.hold_ms;
    const uint32_t faded_ms = self->silent_ms > hold_ms ? self->silent_ms - hold_ms : 0u;
    const uint32_t left = self->overheated ? 0u : (FADE_MS - faded_ms) / (FADE_MS / 256u);
    drive allowed = self->wanted;
    registers next;

    for (int s = 0; s < STRINGS; s++) {
        /* Twice over, because a square looks even. 24 bits by 256 just fit in 32. */
        allowed.lit[s] = ((allowed.lit[s] * left >> 8) * left) >> 8;
    }
    if (left == 0)
        memset(allowed.dac, 0, sizeof allowed.dac);
    registers_for(&allowed, self->micro_steps, &next);
    if (!registers_equal(&next, &self->applied)) {
        self->applied = next;
        port_apply(&next);
    }
}

static int take_set(core *self, const octet *message, int length)
{
    if (length < SET_LENGTH || message[0] != self->settings.major || message[1] != SET)
        return 0;

    const uint16_t period = (uint16_t)link_get(message + 4, 2);
    const int is_long = length >= LONG_SET_LENGTH;
    const int is_wide = length >= WIDE_SET_LENGTH;
    const uint16_t prescaler = is_long ? message[SET_LENGTH] : 1u;
    if (message[3] > 1 || message[3] != self->settings.shunt || period < SHORTEST_PERIOD)
        return 0;
    if (prescaler == 0 || prescaler > MOST_PRESCALER)
        return 0;

    self->sequence = message[2];
    self->wanted.period = period;
    self->wanted.prescaler = prescaler;
    for (int s = 0; s < STRINGS; s++) {
        const int at = s < 4 ? 6 + 3 * s : SET_LENGTH + 1 + 3 * (s - 4);
        const uint32_t lit = s < 4 || (s < 8 ? is_long : is_wide) ? link_get(message + at, 3) : 0u;
        const uint32_t whole = (uint32_t)period << SUB_CYCLE_BITS;

        self->wanted.lit[s] = lit < whole ? lit : whole;
    }
    for (int c = 0; c < DAC_CHANNELS; c++) {
        const int at = c < 4 ? 18 + 2 * c : WIDE_DACS_AT + 2 * (c - 4);

        self->wanted.dac[c] = (uint16_t)(c < 4 || is_wide ? link_get(message + at, 2) : 0u);
    }
    self->has_heard_host = 1;
    self->silent_ms = 0;
    apply(self);
    return 1;
}

static int reads_hot(const core *self)
{
    const uint16_t limit = self->overheated ? ADC_RESUME : ADC_CUT_OFF;
    return self->settings.has_sensor && (self->adc <= limit || self->adc >= ADC_IMPOSSIBLE);
}

static int take_setup(core *self, const octet *message, int length)
{
    core_settings *settings = &self->settings;

    if (length < SETUP_LENGTH || message[0] != settings->major || message[1] != SETUP)
        return 0;
    if (!settings->on_setup || message[2] > 1 || message[3] > 1)
        return 0;
    if (message[2] == settings->shunt && message[3] == settings->has_sensor)
        return 1; /* flash wears, so nothing is stored again */

    if (message[2] != settings->shunt) {
        memset(self->wanted.lit, 0, sizeof self->wanted.lit);
        memset(self->wanted.dac, 0, sizeof self->wanted.dac);
        self->sequence = 0;
    }
    settings->shunt = message[2];
    settings->has_sensor = message[3];
    self->overheated = (uint16_t)reads_hot(self);
    apply(self);
    settings->on_setup(settings->shunt, settings->has_sensor);
    return 1;
}

void core_start(core *self, const core_settings *settings, uint16_t micro_steps, uint16_t adc)
{
    memset(self, 0, sizeof *self);
    self->settings = *settings;
    self->micro_steps = micro_steps;
    self->adc = adc;
    self->overheated = (uint16_t)reads_hot(self);
    self->wanted.period = BOOT_PERIOD;
    self->wanted.prescaler = 1;
    apply(self);
    send_hello(self);
}

void core_receive(core *self, octet byte)
{
    const int length = link_feed(&self->parser, byte);

    if (length == LINK_NOTHING)
        return;
    if (length == LINK_DAMAGED) {
        self->damaged++;
    } else if (self->parser.data[1] == HELLO_REQUEST || take_setup(self, self->parser.data, length)) {
        send_hello(self);
    } else {
        if (!take_set(self, self->parser.data, length))
            self->refused++;
        self->status_due = 1;
    }
}

int core_tick(core *self, uint16_t micro_steps, uint16_t adc)
{
    self->micro_steps = micro_steps;
    self->adc = adc;
    if (reads_hot(self) == (int)self->overheated) {
        self->heat_change_ms = 0;
    } else if (++self->heat_change_ms >= HEAT_DEBOUNCE_MS) {
        self->overheated = !self->overheated;
        self->heat_change_ms = 0;
    }
    if (self->silent_ms < (uint32_t)self->settings.hold_ms + FADE_MS)
        self->silent_ms++;
    apply(self);

    if (self->since_status_ms < STATUS_EVERY_MS) {
        self->since_status_ms++;
    } else if (self->status_due) {
        send_status(self);
        self->status_due = self->since_status_ms = 0;
    }
    self->since_refresh_ms = (uint16_t)((self->since_refresh_ms + 1u) % DAC_REFRESH_MS);
    return self->since_refresh_ms == 0;
}

int core_led(const core *self, uint32_t now_ms)
{
    if (self->overheated)
        return now_ms % 200u < 100u;
    return (self->has_heard_host && self->silent_ms < HOST_GONE_MS) || now_ms % 1000u < 50u;
}
