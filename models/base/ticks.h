/* Time is counted from power-on, in ticks of a machine's own clock. */
#pragma once

#include <stdint.h>

#define TICKS_NEVER UINT64_MAX

/* Rounds to the nearest tick. `seconds` must not be negative. */
static inline uint64_t ticks_at_rate(double seconds, uint64_t ticks_per_second)
{
    return ((uint64_t)(seconds * (double)(2 * ticks_per_second)) + 1) / 2;
}

static inline uint64_t ticks_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}
