/* Which GPIO does what on a Raspberry Pi Pico. */
#ifndef LUMEND_PINS_H
#define LUMEND_PINS_H

#define SLICES 8u
/* The first eight strings have the A outputs of the PWM slices, and the rest the B outputs. */
#define STRING_PIN(string) (2u * ((string) % SLICES) + (string) / SLICES)

#define LINK_TX_PIN 16u /* UART 0 */
#define LINK_RX_PIN 17u

#define DAC_SCLK_PIN 18u /* SPI 0 */
#define DAC_DIN_PIN 19u
#define DAC_SYNC_PIN 20u /* a plain output, since it must stay low for a whole 24-bit word */
#define DAC_SYNC_PINS {DAC_SYNC_PIN, 21u, 22u, 28u} /* GP27 is tied to ground on some boards */

#define LED_PIN 25u
#define SENSOR_PIN 26u /* ADC 0 */

#endif
