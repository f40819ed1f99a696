/* A terminal on the UART pins: 8 data bits, no parity, 1 stop bit.
 *
 * Like a real receiver it samples the middle of each bit, timed from the start bit's edge, so
 * firmware whose bit time is more than about 5 % off gets garbled.
 * Functions that return a tick want to be called back then; TICKS_NEVER means not at all.
 */
#pragma once

#include "base/ticks.h"

#include <stdbool.h>

#define SERIAL_QUEUE_BYTES 4096

struct serial_speed {
    uint64_t ticks_per_second;
    uint32_t baud;
};

struct serial_receiver {
    uint64_t start_tick;
    uint32_t bit; /* 0 start, 1-8 data, 9 stop */
    uint8_t byte;
};

struct serial_sender {
    uint8_t queue[SERIAL_QUEUE_BYTES];
    uint32_t queued; /* running counts */
    uint32_t sent;
    uint64_t start_tick;
    uint32_t bit;
};

enum serial_result { SERIAL_NOTHING, SERIAL_BYTE, SERIAL_FRAMING_ERROR };

/* The line fell while the receiver was idle. */
uint64_t serial_receiver_start(struct serial_receiver *receiver, struct serial_speed speed,
                               uint64_t now);

/* After SERIAL_BYTE the byte is in receiver->byte. */
uint64_t serial_receiver_sample(struct serial_receiver *receiver, struct serial_speed speed,
                                bool level, enum serial_result *result);

/* Returns false if the queue is full. */
bool serial_sender_queue(struct serial_sender *sender, uint8_t byte);

/* Gives the level to drive from now on. */
uint64_t serial_sender_step(struct serial_sender *sender, struct serial_speed speed, uint64_t now,
                            bool *level);
