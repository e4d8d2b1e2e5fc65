/* The sensor, the LED, the watchdog and the main loop. dark.c has run before this. */
#include "hardware/adc.h"
#include "hardware/sync.h"
#include "hardware/watchdog.h"
#include "pico/time.h"
#include "port.h"

#define WATCHDOG_MS 200u
#define NO_MICRO_STEPS 0u

static volatile uint32_t elapsed_ms;

static bool count_millisecond(repeating_timer_t *timer)
{
    (void)timer;
    elapsed_ms++;
    return true;
}

static bool has_sensor(void)
{
    gpio_init(NO_SENSOR_PIN);
    gpio_pull_up(NO_SENSOR_PIN);
    busy_wait_us(100);
    return HAS_SENSOR && gpio_get(NO_SENSOR_PIN);
}

int main(void)
{
    static core self;
    core_settings settings = CORE_SETTINGS_AS_BUILT;
    repeating_timer_t timer;
    uint32_t ticked_ms = 0;

    watchdog_enable(WATCHDOG_MS, false); /* a hang resets the chip, which comes up dark */
    settings.has_sensor = has_sensor();
    gpio_init(LED_PIN);
    gpio_set_dir(LED_PIN, GPIO_OUT);
    adc_init();
    adc_gpio_init(SENSOR_PIN);
    adc_select_input(0);
    outputs_start();
    serial_start();
    core_start(&self, &settings, NO_MICRO_STEPS, adc_read());
    add_repeating_timer_us(-1000, count_millisecond, NULL, &timer); /* from start to start */

    for (;;) {
        const int byte = serial_poll();

        if (byte >= 0)
            core_receive(&self, (octet)byte);
        if (ticked_ms != elapsed_ms) {
            if (core_tick(&self, NO_MICRO_STEPS, adc_read()))
                outputs_refresh_dac();
            gpio_put(LED_PIN, core_led(&self, ++ticked_ms));
            watchdog_update();
        }
        outputs_poll();
        if (byte < 0)
            __wfe(); /* any interrupt since the last one ends it at once */
    }
}
