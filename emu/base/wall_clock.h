/* The host's clock, for pacing and for reports. Emulation never looks at it. */
#pragma once

#include <stdint.h>
#include <time.h>

static inline double wall_clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A signal ends the wait early. */
static inline void wall_clock_sleep(double seconds)
{
    const int64_t ns = (int64_t)(seconds * 1e9);
    nanosleep(&(struct timespec){.tv_sec = ns / 1000000000, .tv_nsec = ns % 1000000000}, NULL);
}
