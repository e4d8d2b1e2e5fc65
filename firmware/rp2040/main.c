/* The sensor, the LED, the watchdog and the main loop. dark.c has run before this. */
#include "hardware/adc.h"
#include "hardware/sync.h"
#include "hardware/watchdog.h"
#include "pico/time.h"
#include "port.h"
#include "setup.h"

#define WATCHDOG_MS 200u
#define WATCHDOG_WHILE_STORING_MS 1000u /* the W25Q16JV may take 400 ms to erase a sector */
#define NO_MICRO_STEPS 0u

static volatile uint32_t elapsed_ms;

static bool count_millisecond(repeating_timer_t *timer)
{
    (void)timer;
    elapsed_ms++;
    return true;
}

static void on_setup(uint16_t shunt, uint16_t has_sensor)
{
    outputs_wire(shunt);
    watchdog_enable(WATCHDOG_WHILE_STORING_MS, false);
    setup_store(shunt, has_sensor);
    watchdog_enable(WATCHDOG_MS, false);
}

int main(void)
{
    static core self;
    const uint16_t has_sensor = (setup_word() & SETUP_SENSOR) != 0;
    const core_settings settings = {LINK_MAJOR, setup_shunt(), has_sensor, HOLD_MS, on_setup};
    repeating_timer_t timer;
    uint32_t ticked_ms = 0;

    watchdog_enable(WATCHDOG_MS, false); /* a hang resets the chip, which comes up dark */
    gpio_init(LED_PIN);
    gpio_set_dir(LED_PIN, GPIO_OUT);
    adc_init();
    adc_gpio_init(SENSOR_PIN);
    adc_select_input(0);
    outputs_start();
    outputs_wire(settings.shunt);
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
