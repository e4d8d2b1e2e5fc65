// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * A Pi 5's PWM block and SPI bus 0, which only note what they are told. All above them is the
 * kernel's own: the PWM core, its sysfs files, the SPI core and spidev.
 *
 * Reading /proc/standins gives the record, each line led by the time since boot:
 *
 *     pwm CHANNEL PERIOD_NS DUTY_NS INVERSED ENABLED
 *     spi MODE HZ HEX_BYTES
 *     note TEXT
 *
 * Writing to it adds a note. "plug" and "unplug" also make the devices come and go.
 */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/proc_fs.h>
#include <linux/pwm.h>
#include <linux/spi/spi.h>

static char record[4 << 20];
static size_t length;
static DEFINE_MUTEX(record_lock);
static struct platform_device *plugged;

static __printf(1, 2) void note(const char *format, ...)
{
    va_list arguments;

    guard(mutex)(&record_lock);
    length += scnprintf(record + length, sizeof record - length, "%llu ", ktime_get_ns());
    va_start(arguments, format);
    length += vscnprintf(record + length, sizeof record - length, format, arguments);
    va_end(arguments);
}

static int apply(struct pwm_chip *chip, struct pwm_device *pwm, const struct pwm_state *state)
{
    note("pwm %u %llu %llu %d %d\n", pwm->hwpwm, state->period, state->duty_cycle,
         state->polarity == PWM_POLARITY_INVERSED, state->enabled);
    return 0;
}

static int transfer(struct spi_controller *bus, struct spi_device *spi, struct spi_transfer *what)
{
    note("spi %u %u %*phN\n", (unsigned)(spi->mode & SPI_MODE_X_MASK), what->speed_hz,
         (int)what->len, what->tx_buf);
    return 0;
}

static int probe(struct platform_device *device)
{
    static const struct pwm_ops operations = {.apply = apply};
    /* One of the names that spidev binds to. */
    struct spi_board_info dac = {.modalias = "dh2228fv", .max_speed_hz = 125000000};
    struct pwm_chip *chip = devm_pwmchip_alloc(&device->dev, 4, 0);
    struct spi_controller *bus = devm_spi_alloc_host(&device->dev, 0);

    if (IS_ERR(chip) || !bus)
        return -ENOMEM;
    chip->ops = &operations;
    bus->bus_num = 0;
    bus->num_chipselect = 2;
    bus->mode_bits = SPI_CPOL | SPI_CPHA;
    bus->transfer_one = transfer;
    if (devm_pwmchip_add(&device->dev, chip) || devm_spi_register_controller(&device->dev, bus))
        return -EIO;
    return spi_new_device(bus, &dac) ? 0 : -EIO;
}

static struct platform_driver driver = {.probe = probe, .driver.name = "1f00098000.pwm"};

static void plug(void)
{
    plugged = platform_device_register_simple(driver.driver.name, PLATFORM_DEVID_NONE, NULL, 0);
}

static ssize_t read_record(struct file *file, char __user *out, size_t most, loff_t *at)
{
    guard(mutex)(&record_lock);
    return simple_read_from_buffer(out, most, at, record, length);
}

static ssize_t take_note(struct file *file, const char __user *in, size_t count, loff_t *at)
{
    char text[64] = "";

    if (count >= sizeof text || copy_from_user(text, in, count))
        return -EINVAL;
    note("note %s\n", strim(text));
    if (!strcmp(text, "plug") && !plugged) {
        plug();
    } else if (!strcmp(text, "unplug")) {
        platform_device_unregister(plugged);
        plugged = NULL;
    }
    return count;
}

static int __init start(void)
{
    static const struct proc_ops operations = {
        .proc_read = read_record, .proc_write = take_note, .proc_lseek = default_llseek};
    const int error = platform_driver_register(&driver);

    if (!error) {
        proc_create("standins", 0600, NULL, &operations);
        plug();
    }
    return error;
}

module_init(start);
MODULE_DESCRIPTION("PWM and SPI stand-ins for lumend's tests");
MODULE_LICENSE("Dual MIT/GPL");
