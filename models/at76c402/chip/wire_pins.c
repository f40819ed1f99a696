/* GPIO, the UART pins, the LEDs, the clock output, and the interrupt and reset inputs.
 *
 * Assumed: INT requests while high; the reset pin holds while low; an input that nothing drives
 * reads 0; the clock output follows the CPU clock.
 */
#include "at76c402/chip/wiring.h"

static uint8_t gpio_levels(const struct chip *chip, uint8_t inputs)
{
    const uint8_t is_input = chip->state.io[REG_GPIO_DIR];
    return (uint8_t)((inputs & is_input) | (chip->state.io[REG_GPIO] & ~is_input));
}

static uint32_t led_brightness(const uint8_t *io)
{
    const uint8_t mode = io[REG_IMAGE_CAPTURE_MODE];
    const bool is_commanded = (io[REG_TG_CMD] & TG_CMD_LED) && !(mode & CAPTURE_MOVING_BLADE);
    const bool is_lit = is_commanded || (mode & CAPTURE_LED_CONTINUOUS);
    return is_lit && !(mode & CAPTURE_LED_POWER_DOWN) ? io[REG_LED_INT] : 0;
}

void pins_update(struct chip *chip)
{
    const struct chip_state *state = &chip->state;
    const uint8_t mode = state->io[REG_IMAGE_CAPTURE_MODE];
    const uint32_t clock_hz = (uint32_t)TICKS_PER_SECOND / chip->cpu.ticks_per_cycle *
                              chip_signal(chip, SIGNAL_OSCILLATOR);
    const uint32_t led = led_brightness(state->io);
    if (led != chip_signal(chip, SIGNAL_LED))
        chip_settle_light(chip);

    chip_set_signal(chip, SIGNAL_LED, led);
    chip_set_signal(chip, SIGNAL_INDICATOR, !(mode & CAPTURE_INDICATOR_OFF));
    chip_set_signal(chip, SIGNAL_CLOCK_OUT_HZ,
                    mode & CAPTURE_HALF_CLOCK_OUT ? clock_hz / 2 : clock_hz);
    chip_set_signal(chip, SIGNAL_GPIO_DRIVEN, (uint8_t)~state->io[REG_GPIO_DIR]);
    chip_set_signal(chip, SIGNAL_GPIO, gpio_levels(chip, state->gpio_inputs.after));
    chip_set_signal(chip, SIGNAL_UART_TX, state->io[REG_UART] & UART_TX);
    power_update_meter(chip);
}

uint8_t pins_peek(const struct chip *chip, uint16_t address)
{
    const struct chip_state *state = &chip->state;
    if (address == REG_GPIO)
        return gpio_levels(chip, synchronizer_read(&state->gpio_inputs, state->now));
    if (address == REG_UART && synchronizer_read(&state->uart_rx, state->now))
        return state->io[address] | UART_RX;
    return state->io[address];
}

void chip_drive_pin(struct chip *chip, enum chip_pin pin, bool level)
{
    struct chip_state *state = &chip->state;
    const uint32_t clock_ticks = chip->cpu.ticks_per_cycle;
    switch (pin) {
    case PIN_UART_RX:
        synchronizer_drive(&state->uart_rx, level, state->now, clock_ticks);
        chip_set_signal(chip, SIGNAL_UART_RX, level);
        break;
    case PIN_INT:
        chip_set_signal(chip, SIGNAL_INT_PIN, level);
        chip_set_interrupt(chip, VECTOR_EXTERNAL, level);
        break;
    case PIN_RESET:
        chip_set_signal(chip, SIGNAL_RESET_PIN, level);
        power_set_reset(chip, RESET_BY_PIN, !level);
        break;
    case PIN_EE_PRGM:
        chip_set_signal(chip, SIGNAL_EE_PRGM, level);
        power_set_reset(chip, RESET_BY_EE_PRGM, !level);
        break;
    default: {
        const uint32_t levels = (state->gpio_inputs.after & ~(1U << pin)) | (uint32_t)level << pin;
        synchronizer_drive(&state->gpio_inputs, (uint8_t)levels, state->now, clock_ticks);
        pins_update(chip);
        break;
    }
    }
}
