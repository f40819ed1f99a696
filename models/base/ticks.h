/* The one time base: ticks of the 48 MHz master clock, counted from power-on. */
#pragma once

#include <stdint.h>

#define TICKS_PER_US UINT64_C(48)
#define TICKS_PER_MS UINT64_C(48000)
#define TICKS_PER_SECOND UINT64_C(48000000)
#define TICKS_NEVER UINT64_MAX

static inline double ticks_to_seconds(uint64_t ticks)
{
    return (double)ticks / (double)TICKS_PER_SECOND;
}

static inline double ticks_to_us(uint64_t ticks)
{
    return (double)ticks / (double)TICKS_PER_US;
}

/* Rounds to the nearest tick. `seconds` must not be negative. */
static inline uint64_t ticks_from_seconds(double seconds)
{
    return ((uint64_t)(seconds * (double)(2 * TICKS_PER_SECOND)) + 1) / 2;
}

static inline uint64_t ticks_from_us(double us)
{
    return ticks_from_seconds(us * 1e-6);
}

static inline uint64_t ticks_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}
