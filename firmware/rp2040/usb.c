/* What the Pico tells a USB host: that it is one serial port. */
#include <string.h>

#include "tusb.h"

enum { LANGUAGES, MAKER, PRODUCT };
enum { NOTICES = 0x81, DATA_OUT = 0x02, DATA_IN = 0x82 };

const uint8_t *tud_descriptor_device_cb(void)
{
    static const tusb_desc_device_t device = {
        .bLength = sizeof device,
        .bDescriptorType = TUSB_DESC_DEVICE,
        .bcdUSB = 0x0200,
        .bDeviceClass = TUSB_CLASS_MISC,
        .bDeviceSubClass = MISC_SUBCLASS_COMMON,
        .bDeviceProtocol = MISC_PROTOCOL_IAD,
        .bMaxPacketSize0 = CFG_TUD_ENDPOINT0_SIZE,
        .idVendor = 0x2E8A, /* Raspberry Pi's own, for a serial port on an RP2040 */
        .idProduct = 0x000A,
        .bcdDevice = 0x0110,
        .iManufacturer = MAKER,
        .iProduct = PRODUCT,
        .bNumConfigurations = 1,
    };

    return (const uint8_t *)&device;
}

const uint8_t *tud_descriptor_configuration_cb(uint8_t index)
{
    static const uint8_t configuration[] = {
        TUD_CONFIG_DESCRIPTOR(1, 2, 0, TUD_CONFIG_DESC_LEN + TUD_CDC_DESC_LEN, 0, 100),
        TUD_CDC_DESCRIPTOR(0, 0, NOTICES, 8, DATA_OUT, DATA_IN, 64),
    };

    (void)index;
    return configuration;
}

const uint16_t *tud_descriptor_string_cb(uint8_t index, uint16_t language)
{
    static const char *const texts[] = {[MAKER] = "lumend", [PRODUCT] = "lumend-pico"};
    static uint16_t words[16];
    size_t count = 1;

    (void)language;
    if (index > PRODUCT)
        return NULL;
    words[1] = 0x0409; /* English */
    if (index != LANGUAGES) {
        count = strlen(texts[index]);
        for (size_t i = 0; i < count; i++)
            words[1 + i] = (uint16_t)texts[index][i];
    }
    words[0] = (uint16_t)(TUSB_DESC_STRING << 8 | (2 + 2 * count));
    return words;
}
