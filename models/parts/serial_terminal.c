#include "parts/serial_terminal.h"

#define STOP_BIT 9

static uint64_t half_bits_after(uint64_t start_tick, uint32_t half_bits, struct serial_speed speed)
{
    return start_tick + half_bits * speed.ticks_per_second / (2 * (uint64_t)speed.baud);
}

uint64_t serial_receiver_start(struct serial_receiver *receiver, struct serial_speed speed,
                               uint64_t now)
{
    *receiver = (struct serial_receiver){.start_tick = now};
    return half_bits_after(now, 1, speed);
}

uint64_t serial_receiver_sample(struct serial_receiver *receiver, struct serial_speed speed,
                                bool level, enum serial_result *result)
{
    *result = SERIAL_NOTHING;
    if (receiver->bit == STOP_BIT) {
        *result = level ? SERIAL_BYTE : SERIAL_FRAMING_ERROR;
        return TICKS_NEVER;
    }
    if (receiver->bit == 0 && level)
        return TICKS_NEVER; /* a glitch, not a start bit */
    receiver->byte = (uint8_t)(receiver->byte >> 1 | (level ? 0x80 : 0));
    return half_bits_after(receiver->start_tick, 2 * ++receiver->bit + 1, speed);
}

bool serial_sender_queue(struct serial_sender *sender, uint8_t byte)
{
    if (sender->queued - sender->sent == SERIAL_QUEUE_BYTES)
        return false;
    sender->queue[sender->queued++ % SERIAL_QUEUE_BYTES] = byte;
    return true;
}

uint64_t serial_sender_step(struct serial_sender *sender, struct serial_speed speed, uint64_t now,
                            bool *level)
{
    *level = true;
    if (sender->sent == sender->queued)
        return TICKS_NEVER;
    if (sender->bit == 0)
        sender->start_tick = now;
    const uint32_t frame =
        1U << STOP_BIT | (uint32_t)sender->queue[sender->sent % SERIAL_QUEUE_BYTES] << 1;
    *level = (frame >> sender->bit) & 1;
    const uint64_t next = half_bits_after(sender->start_tick, 2 * ++sender->bit, speed);
    if (sender->bit > STOP_BIT) {
        sender->bit = 0;
        sender->sent++;
    }
    return next;
}
