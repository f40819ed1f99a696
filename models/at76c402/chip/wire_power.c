/* Resets, the oscillator and the power meter.
 *
 * Assumed: releasing the reset pin or EE_PRGM downloads the program again, a host's reset does
 * not; every reset restarts the oscillator; the analog blocks keep their power while it is stopped.
 */
#include "at76c402/chip/wiring.h"

#define RESET_BY_EITHER_PIN (RESET_BY_PIN | RESET_BY_EE_PRGM)

/* The events that the oscillator clocks. */
static const uint32_t clocked_events[] = {EVENT_FLASH_CONTROLLER, EVENT_ROW};

void power_set_oscillator(struct chip *chip, bool running)
{
    struct chip_state *state = &chip->state;
    if (running == chip_signal(chip, SIGNAL_OSCILLATOR))
        return;
    for (size_t i = 0; i < sizeof clocked_events / sizeof clocked_events[0]; i++) {
        const uint32_t event = clocked_events[i];
        if (!running) {
            state->frozen_due[event] = state->scheduler.due[event];
            chip_schedule(chip, event, TICKS_NEVER);
        } else if (state->frozen_due[event] != TICKS_NEVER) {
            chip_schedule(chip, event,
                          state->frozen_due[event] + (state->now - state->oscillator_stop_tick));
        }
    }
    state->oscillator_stop_tick = state->now;
    state->cpu.clocked = running;
    chip_set_signal(chip, SIGNAL_OSCILLATOR, running);
    pins_update(chip);
}

static void reset_blocks(struct chip *chip)
{
    power_set_oscillator(chip, true);
    cpu_hold(&chip->cpu);
    for (uint16_t address = IO_START; address < IO_END; address++) {
        const struct register_info *info = register_at(address);
        chip->state.io[address] = info ? info->reset : 0;
    }
    chip->state.parallel = (struct parallel_port){0};
    sensor_reset(chip);
    usb_reset(chip);
    spi_reset(chip);
    pins_update(chip);
}

void power_set_reset(struct chip *chip, enum reset_cause cause, bool active)
{
    struct chip_state *state = &chip->state;
    const uint32_t before = state->reset_causes;
    state->reset_causes = active ? before | cause : before & ~(uint32_t)cause;
    if (state->reset_causes == before)
        return;

    if (active && (cause & RESET_BY_EITHER_PIN)) {
        state->reset_causes |= RESET_BY_DOWNLOAD;
        state->usb_was_reset = false;
        spi_cancel_download(chip);
    }
    if (active)
        reset_blocks(chip);
    else if ((cause & RESET_BY_EITHER_PIN) && !(state->reset_causes & RESET_BY_EITHER_PIN))
        spi_start_download(chip);
    if (state->reset_causes == 0)
        cpu_release(&chip->cpu);
    chip_set_signal(chip, SIGNAL_IN_RESET, state->reset_causes != 0);
}

void power_update_meter(struct chip *chip)
{
    const uint8_t control = chip->state.io[REG_ANA_CTL];
    const bool powered[POWER_DOMAIN_COUNT] = {
        [POWER_OSCILLATOR] = chip_signal(chip, SIGNAL_OSCILLATOR),
        [POWER_ARRAY] = !(control & ANA_CTL_ARRAY_OFF),
        [POWER_GAIN] = !(control & ANA_CTL_GAIN_OFF),
        [POWER_ADC] = !(control & ANA_CTL_ADC_OFF),
        [POWER_USB] = chip->state.usb_was_reset && !chip_signal(chip, SIGNAL_USB_SUSPENDED),
        [POWER_LED] = chip_signal(chip, SIGNAL_LED),
        [POWER_INDICATOR] = chip_signal(chip, SIGNAL_INDICATOR),
    };
    uint32_t bits = 0;
    for (uint32_t domain = 0; domain < POWER_DOMAIN_COUNT; domain++)
        bits |= (uint32_t)powered[domain] << domain;
    power_meter_switch(&chip->state.power, bits, chip_now(chip));
}
