/* The parallel port's registers, its interrupt, and the host's own path to the line FIFO. */
#include "at76c402/chip/wiring.h"

static uint8_t status_of(const struct chip *chip)
{
    return parallel_port_status(&chip->state.parallel,
                                line_fifo_waiting_side(&chip->state.fifo) != NULL);
}

void parallel_update(struct chip *chip)
{
    if (chip->config.mode != MODE_PARALLEL)
        return;
    chip_set_interrupt(chip, VECTOR_PARALLEL, chip->state.parallel.pending[MAIL_HOST_COMMAND]);
    chip_set_signal(chip, SIGNAL_PARALLEL_STATUS, status_of(chip));
}

static enum mailbox mailbox_at(uint16_t address)
{
    switch (address) {
    case REG_PP_CMD_IN:
        return MAIL_HOST_COMMAND;
    case REG_PP_DATA_IN:
        return MAIL_HOST_DATA;
    case REG_PP_CMD_OUT:
        return MAIL_CHIP_COMMAND;
    default:
        return MAIL_CHIP_DATA;
    }
}

uint8_t parallel_peek(const struct chip *chip, uint16_t address)
{
    return address == REG_PP_STAT_AVR ? status_of(chip)
                                      : chip->state.parallel.mail[mailbox_at(address)];
}

void parallel_after_read(struct chip *chip, uint16_t address)
{
    if (address != REG_PP_STAT_AVR)
        chip_parallel_collect(chip, mailbox_at(address));
}

void parallel_write(struct chip *chip, uint16_t address, uint8_t value)
{
    if (address != REG_PP_STAT_AVR)
        parallel_port_post(&chip->state.parallel, mailbox_at(address), value);
    else if (value & PP_STAT_PACKET_OUT)
        chip->state.parallel.packet_out = false;
    parallel_update(chip);
}

void chip_parallel_hold_reset(struct chip *chip, bool held)
{
    power_set_reset(chip, RESET_BY_HOST, held);
}

void chip_parallel_post(struct chip *chip, enum mailbox box, uint8_t value)
{
    if (chip->state.reset_causes)
        return;
    if (box == MAIL_HOST_COMMAND)
        power_set_oscillator(chip, true);
    parallel_port_post(&chip->state.parallel, box, value);
    parallel_update(chip);
}

uint8_t chip_parallel_collect(struct chip *chip, enum mailbox box)
{
    const uint8_t value = parallel_port_collect(&chip->state.parallel, box);
    parallel_update(chip);
    return value;
}

uint32_t chip_parallel_drain(struct chip *chip, bool ten_bits,
                             uint16_t samples[LINE_FIFO_MAX_SIDE_BYTES])
{
    struct line_fifo *fifo = &chip->state.fifo;
    const struct line_fifo_side *side = line_fifo_waiting_side(fifo);
    if (!side || !chip_signal(chip, SIGNAL_OSCILLATOR))
        return 0;
    const uint32_t first = fifo->read_position;
    const uint32_t count = side->length - first;
    for (uint32_t i = 0; i < count; i++)
        samples[i] = ten_bits ? side->codes[first + i] : side->bytes[first + i];

    /* Firmware may have acknowledged this side itself. */
    if (fifo->acknowledged == fifo->drained)
        line_fifo_acknowledge(fifo);
    line_fifo_consume(fifo, count);
    chip->state.parallel.packet_out = true;
    sensor_fifo_changed(chip);
    return count;
}
