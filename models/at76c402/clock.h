/* The AT76C402's ticks are those of its 48 MHz master clock. */
#pragma once

#include "base/ticks.h"

#define TICKS_PER_US UINT64_C(48)
#define TICKS_PER_MS UINT64_C(48000)
#define TICKS_PER_SECOND UINT64_C(48000000)
#define USB_TICKS_PER_BIT UINT64_C(4)

static inline double ticks_to_seconds(uint64_t ticks)
{
    return (double)ticks / (double)TICKS_PER_SECOND;
}

static inline double ticks_to_us(uint64_t ticks)
{
    return (double)ticks / (double)TICKS_PER_US;
}

static inline uint64_t ticks_from_seconds(double seconds)
{
    return ticks_at_rate(seconds, TICKS_PER_SECOND);
}

static inline uint64_t ticks_from_us(double us)
{
    return ticks_from_seconds(us * 1e-6);
}
