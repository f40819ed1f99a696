#include "at76c402/sensor/line_fifo.h"

#include <string.h>

void line_fifo_clear(struct line_fifo *fifo)
{
    if (fifo->read_position > 0)
        fifo->last_byte = fifo->sides[fifo->drained & 1].bytes[fifo->read_position - 1];
    fifo->drained = fifo->filled;
    fifo->acknowledged = fifo->filled;
    fifo->read_position = 0;
}

bool line_fifo_has_free_side(const struct line_fifo *fifo)
{
    return fifo->filled - fifo->drained < 2 && fifo->filled - fifo->acknowledged < 2;
}

void line_fifo_open_side(struct line_fifo *fifo)
{
    fifo->sides[fifo->filled & 1].length = 0;
}

bool line_fifo_append(struct line_fifo *fifo, uint32_t side_bytes, uint64_t sample,
                      const uint8_t *bytes, const uint16_t *codes, uint32_t count)
{
    struct line_fifo_side *side = &fifo->sides[fifo->filled & 1];
    if (side->length == 0) {
        side->first_sample = sample;
        side->row_bytes = count;
    }
    const uint32_t room = side_bytes - side->length;
    const uint32_t kept = count < room ? count : room;
    memcpy(side->bytes + side->length, bytes, kept);
    memcpy(side->codes + side->length, codes, kept * sizeof *codes);
    side->length += kept;
    return kept == count;
}

void line_fifo_close_side(struct line_fifo *fifo)
{
    fifo->filled++;
}

const struct line_fifo_side *line_fifo_waiting_side(const struct line_fifo *fifo)
{
    return fifo->drained == fifo->filled ? NULL : &fifo->sides[fifo->drained & 1];
}

void line_fifo_consume(struct line_fifo *fifo, uint32_t count)
{
    const struct line_fifo_side *side = &fifo->sides[fifo->drained & 1];
    fifo->read_position += count;
    if (fifo->read_position == side->length) {
        fifo->last_byte = side->bytes[side->length - 1];
        fifo->last_drained_sample = line_fifo_last_sample(fifo);
        fifo->read_position = 0;
        fifo->drained++;
    }
}

uint8_t line_fifo_peek(const struct line_fifo *fifo)
{
    const struct line_fifo_side *side = line_fifo_waiting_side(fifo);
    return side ? side->bytes[fifo->read_position] : fifo->last_byte;
}

bool line_fifo_line_stored(const struct line_fifo *fifo)
{
    return fifo->acknowledged != fifo->filled;
}

void line_fifo_acknowledge(struct line_fifo *fifo)
{
    if (line_fifo_line_stored(fifo))
        fifo->acknowledged++;
}

uint32_t line_fifo_level(const struct line_fifo *fifo)
{
    uint32_t level = 0;
    for (uint32_t side = fifo->drained; side != fifo->filled; side++)
        level += fifo->sides[side & 1].length;
    return level - fifo->read_position;
}

uint64_t line_fifo_last_sample(const struct line_fifo *fifo)
{
    if (fifo->read_position == 0)
        return fifo->last_drained_sample;
    const struct line_fifo_side *side = &fifo->sides[fifo->drained & 1];
    return side->first_sample + (fifo->read_position - 1) / side->row_bytes;
}
