/* Line FIFO: two sides between the lookup table and the CPU or the parallel port.
 *
 *   lut --> [ side being filled ]
 *           [ side being drained ] --> IMGBUF_PREFETCH
 *
 * A side is free again once it has been both drained and acknowledged, in either order.
 * Assumed: the even split, and that the 10-bit codes travel with the bytes for the parallel port.
 * Not modelled: the prefetch latch's one-clock delay.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LINE_FIFO_MAX_SIDE_BYTES 1024

struct line_fifo_side {
    uint8_t bytes[LINE_FIFO_MAX_SIDE_BYTES];
    uint16_t codes[LINE_FIFO_MAX_SIDE_BYTES];
    uint32_t length;
    uint32_t row_bytes;
    uint64_t first_sample; /* which row sample it starts with; for tools, not in the silicon */
};

struct line_fifo {
    struct line_fifo_side sides[2];
    /* Running counts of sides; the lowest bit of each names the side that is next. */
    uint32_t filled;
    uint32_t drained;
    uint32_t acknowledged;
    uint32_t read_position;
    uint64_t last_drained_sample;
    uint8_t last_byte; /* brought up to date when a side is given up */
};

void line_fifo_clear(struct line_fifo *fifo);

bool line_fifo_has_free_side(const struct line_fifo *fifo);

/* Filling: open a free side, append rows, close it. Appending returns false if bytes were lost. */
void line_fifo_open_side(struct line_fifo *fifo);
bool line_fifo_append(struct line_fifo *fifo, uint32_t side_bytes, uint64_t sample,
                      const uint8_t *bytes, const uint16_t *codes, uint32_t count);
void line_fifo_close_side(struct line_fifo *fifo);

/* The oldest filled side that still has bytes, from read_position on; NULL if there is none. */
const struct line_fifo_side *line_fifo_waiting_side(const struct line_fifo *fifo);

/* Removes `count` bytes, at least one, which the waiting side must have. */
void line_fifo_consume(struct line_fifo *fifo, uint32_t count);

/* What the next read gives: the last byte again if no filled side is waiting. */
uint8_t line_fifo_peek(const struct line_fifo *fifo);

bool line_fifo_line_stored(const struct line_fifo *fifo);
void line_fifo_acknowledge(struct line_fifo *fifo);

/* Unread bytes in filled sides. */
uint32_t line_fifo_level(const struct line_fifo *fifo);

/* The row sample that the byte read last came from. */
uint64_t line_fifo_last_sample(const struct line_fifo *fifo);
