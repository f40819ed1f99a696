/* Input synchroniser: the CPU sees GPIO and UART inputs one of its clocks late. */
#pragma once

#include <stdint.h>

struct synchronizer {
    uint64_t visible_tick;
    uint8_t before;
    uint8_t after; /* the level on the pins now */
};

static inline uint8_t synchronizer_read(const struct synchronizer *input, uint64_t now)
{
    return now >= input->visible_tick ? input->after : input->before;
}

static inline void synchronizer_drive(struct synchronizer *input, uint8_t levels, uint64_t now,
                                      uint32_t clock_ticks)
{
    *input = (struct synchronizer){.visible_tick = now + clock_ticks,
                                   .before = synchronizer_read(input, now),
                                   .after = levels};
}
