/* Which GPIO does what on a Raspberry Pi Pico. */
#ifndef LUMEND_PINS_H
#define LUMEND_PINS_H

#define STRING_PIN(string) (2u * (string)) /* each has the A output of a PWM slice of its own */

#define LINK_TX_PIN 16u /* UART 0 */
#define LINK_RX_PIN 17u

#define DAC_SCLK_PIN 18u /* SPI 0 */
#define DAC_DIN_PIN 19u
#define DAC_SYNC_PIN 20u /* a plain output, since it must stay low for a whole 24-bit word */

#define LED_PIN 25u
#define SENSOR_PIN 26u /* ADC 0 */

#endif
