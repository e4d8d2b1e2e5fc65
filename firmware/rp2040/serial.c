/* The link, on the UART and on USB. Use one or the other: replies go to both. */
#include "hardware/gpio.h"
#include "hardware/irq.h"
#include "hardware/uart.h"
#include "port.h"
#include "tusb.h"

#define BAUD 500000u

/* An index of 8 bits wraps round with the buffer. */
typedef struct {
    volatile uint8_t bytes[256], put, taken;
} ring;

static ring received, to_send;

static void push(ring *into, uint8_t byte)
{
    if ((uint8_t)(into->put + 1u) != into->taken) {
        into->bytes[into->put] = byte;
        into->put++;
    }
}

static int pull(ring *from)
{
    if (from->put == from->taken)
        return -1;

    const uint8_t byte = from->bytes[from->taken];

    from->taken++;
    return byte;
}

static void on_uart(void)
{
    while (uart_is_readable(uart0))
        push(&received, (uint8_t)uart_get_hw(uart0)->dr);
}

void serial_start(void)
{
    uart_init(uart0, BAUD);
    gpio_set_function(LINK_TX_PIN, GPIO_FUNC_UART);
    gpio_set_function(LINK_RX_PIN, GPIO_FUNC_UART);
    gpio_pull_up(LINK_RX_PIN); /* idle, when nothing is connected */
    irq_set_exclusive_handler(UART0_IRQ, on_uart);
    irq_set_enabled(UART0_IRQ, true);
    uart_set_irq_enables(uart0, true, false);
    tud_init(0);
}

int serial_poll(void)
{
    while (to_send.put != to_send.taken && uart_is_writable(uart0))
        uart_get_hw(uart0)->dr = (uint32_t)pull(&to_send);
    if (received.put != received.taken)
        return pull(&received);
    if (!tud_cdc_available())
        tud_task();
    return (int)tud_cdc_read_char();
}

void port_send(const octet *bytes, uint16_t length)
{
    for (uint16_t i = 0; i < length; i++)
        push(&to_send, bytes[i]);
    if (tud_cdc_connected()) {
        tud_cdc_write(bytes, length);
        tud_cdc_write_flush();
    }
}
