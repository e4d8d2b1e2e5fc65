/* The PWM slices and the DAC7564s.
 *
 * A slice loads a new compare value when it next wraps. Just after the last string's wrap, an
 * eighth of a period is left before the first string's, so values written in that interrupt all
 * load in the same round. A period can last 20 ms, so nothing here waits for one.
 *
 * A slice's two outputs share its counter. So the B output is inverted, and its pulse ends where
 * the A output's begins. That spreads sixteen pulses as evenly as sixteen counters would.
 */
#include <string.h>

#include "hardware/gpio.h"
#include "hardware/irq.h"
#include "hardware/pwm.h"
#include "hardware/spi.h"
#include "port.h"

#define LAST_SLICE (SLICES - 1u)
#define ALL_SLICES ((1u << SLICES) - 1u)
#define B_DARK 0xFFFFu /* no counter gets there, whatever the period */
#define DAC_HZ 4000000u /* far below the chip's 50 MHz, for the sake of jumper wires */

static enum { IDLE, GOING_DARK, DARK, LOADING } step;
static registers wanted, shown;
static bool is_wanted, must_refresh, is_held;
static uint16_t wiring = WIRING_UNKNOWN;
static const uint8_t sync_pins[DACS] = DAC_SYNC_PINS;
static unsigned dacs_to_update; /* a bit for each */
static volatile uint32_t compare[SLICES];
static volatile bool is_round_due;

static void __not_in_flash_func(on_wrap)(void)
{
    for (unsigned s = 0; s < SLICES; s++)
        pwm_hw->slice[s].cc = compare[s];
    pwm_hw->inte = 0;
    is_round_due = false;
}

/* With no registers, every string goes dark. */
static void load_in_next_round(const registers *next)
{
    for (unsigned s = 0; s < SLICES; s++) {
        const uint32_t a = next ? next->compare[s] : 0u, b = next ? next->compare[SLICES + s] : 0u;

        compare[s] = (b ? next->period - b : B_DARK) << 16 | a;
    }
    is_round_due = true;
    pwm_clear_irq(LAST_SLICE);
    pwm_hw->inte = 1u << LAST_SLICE;
}

/* Counters that start together from different counts stay staggered. The strings must be dark. */
static void set_period(const registers *next)
{
    /* The dividers come first, because in rp2040js writing one starts its counter. */
    for (unsigned s = 0; s < SLICES; s++)
        pwm_set_clkdiv_int_frac(s, (uint8_t)next->prescaler, 0);
    pwm_set_mask_enabled(0);
    for (unsigned s = 0; s < SLICES; s++) {
        pwm_set_wrap(s, (uint16_t)(next->period - 1u));
        pwm_set_counter(s, (uint16_t)((next->period - next->delay[s]) % next->period));
    }
    pwm_set_mask_enabled(ALL_SLICES);
}

static void dac_send(unsigned dac, uint32_t word)
{
    const uint8_t bytes[] = {(uint8_t)(word >> 16), (uint8_t)(word >> 8), (uint8_t)word};

    gpio_put(sync_pins[dac], 0);
    spi_write_blocking(spi0, bytes, sizeof bytes);
    gpio_put(sync_pins[dac], 1);
}

/* All but its last word, which changes the outputs. */
static void dac_store(unsigned dac)
{
    for (unsigned c = 0; c < 3; c++)
        dac_send(dac, shown.dac_word[4 * dac + c]);
    dacs_to_update |= 1u << dac;
}

static void dacs_update(void)
{
    for (unsigned dac = 0; dac < DACS; dac++) {
        if (dacs_to_update >> dac & 1u)
            dac_send(dac, shown.dac_word[4 * dac + 3]);
    }
    dacs_to_update = 0;
}

void outputs_start(void)
{
    const drive dark = {.period = 2000, .prescaler = 1};

    registers_for(&dark, 0, &shown);
    wanted = shown;
    set_period(&shown);
    irq_set_exclusive_handler(PWM_DEFAULT_IRQ_NUM(), on_wrap);
    irq_set_priority(PWM_DEFAULT_IRQ_NUM(), PICO_HIGHEST_IRQ_PRIORITY);
    irq_set_enabled(PWM_DEFAULT_IRQ_NUM(), true);

    for (unsigned dac = 0; dac < DACS; dac++) {
        gpio_init(sync_pins[dac]);
        gpio_put(sync_pins[dac], 1);
        gpio_set_dir(sync_pins[dac], GPIO_OUT);
    }
    spi_init(spi0, DAC_HZ);
    spi_set_format(spi0, 8, SPI_CPOL_0, SPI_CPHA_1, SPI_MSB_FIRST); /* taken on the falling edge */
    gpio_set_function(DAC_SCLK_PIN, GPIO_FUNC_SPI);
    gpio_set_function(DAC_DIN_PIN, GPIO_FUNC_SPI);
    must_refresh = true;
}

void outputs_wire(uint16_t shunt)
{
    if (shunt == wiring)
        return;
    hold_dark(shunt);
    wiring = shunt;
    is_held = true;
}

static void release_pins(void)
{
    for (unsigned s = 0; s < STRINGS; s++) {
        const bool is_inverted = wiring != (s >= SLICES);

        gpio_set_outover(STRING_PIN(s), is_inverted ? GPIO_OVERRIDE_INVERT : GPIO_OVERRIDE_NORMAL);
    }
    is_held = false;
}

void outputs_refresh_dac(void)
{
    must_refresh = true;
}

void port_apply(const registers *next)
{
    wanted = *next;
    is_wanted = true;
}

static void begin_change(void)
{
    const registers before = shown;

    shown = wanted;
    is_wanted = false;
    for (unsigned dac = 0; dac < DACS; dac++) {
        if (memcmp(&shown.dac_word[4 * dac], &before.dac_word[4 * dac], 4 * sizeof(uint32_t)))
            dac_store(dac);
    }
    load_in_next_round(&shown);
    step = LOADING;
}

void outputs_poll(void)
{
    if (is_round_due)
        return;
    if (step == LOADING) {
        dacs_update();
        step = IDLE;
    }
    if (step == GOING_DARK) { /* one more round, in which the last pulses end */
        load_in_next_round(NULL);
        step = DARK;
    } else if (step == DARK) {
        set_period(&wanted);
        if (is_held)
            release_pins();
        begin_change();
    } else if (must_refresh) {
        must_refresh = false;
        for (unsigned dac = 0; dac < DACS; dac++) {
            dac_send(dac, DAC_REFERENCE_ON);
            dac_store(dac);
        }
        dacs_update();
    } else if (is_held || wanted.period != shown.period || wanted.prescaler != shown.prescaler) {
        load_in_next_round(NULL);
        step = GOING_DARK;
    } else if (is_wanted) {
        begin_change();
    }
}
