#include "parts/serial_monitor.h"

#include <math.h>
#include <stdio.h>

#define LONGEST_LOW_BITS 9
#define LOWEST_BAUD 250
#define TOLERANCE 0.03

uint64_t serial_monitor_edge(struct serial_monitor *monitor, struct serial_speed speed,
                             uint64_t now, bool level)
{
    const uint64_t width = now - monitor->last_edge_tick;
    const uint64_t longest = LONGEST_LOW_BITS * speed.ticks_per_second / LOWEST_BAUD;
    const bool is_pulse = monitor->last_edge_tick > 0 && width <= longest;
    monitor->last_edge_tick = now;
    if (is_pulse && (monitor->shortest_ticks == 0 || width < monitor->shortest_ticks))
        monitor->shortest_ticks = width;
    if (is_pulse && level)
        monitor->low_ticks[monitor->low_count++] = width;
    if (monitor->low_count == MONITORED_PULSES)
        return now;
    const uint64_t bit_ticks = speed.ticks_per_second / speed.baud;
    const uint64_t slower =
        monitor->shortest_ticks > bit_ticks ? monitor->shortest_ticks : bit_ticks;
    return now + (level ? 12 * slower : longest);
}

void serial_monitor_frame(struct serial_monitor *monitor, enum serial_result result, uint8_t byte)
{
    monitor->has_frame |= result != SERIAL_NOTHING;
    monitor->has_break |= result == SERIAL_FRAMING_ERROR && byte == 0;
    monitor->has_bad_frame |= result == SERIAL_FRAMING_ERROR && byte != 0;
}

/* The shortest pulse is about one bit; all the low ones together say it more exactly. */
static double measure_baud(const struct serial_monitor *monitor, struct serial_speed speed)
{
    double bits = 0;
    double ticks = 0;
    for (uint32_t i = 0; i < monitor->low_count; i++) {
        const double count = round((double)monitor->low_ticks[i] / (double)monitor->shortest_ticks);
        bits += count <= LONGEST_LOW_BITS ? count : 0;
        ticks += count <= LONGEST_LOW_BITS ? (double)monitor->low_ticks[i] : 0;
    }
    return bits > 0 ? bits * (double)speed.ticks_per_second / ticks : 0;
}

static double usual_rate_near(double baud)
{
    static const double usual[] = {300,    600,    1200,   2400,   4800,   9600,
                                   14400,  19200,  28800,  38400,  57600,  115200,
                                   230400, 250000, 460800, 500000, 921600, 1000000};
    for (size_t i = 0; i < sizeof usual / sizeof usual[0]; i++) {
        if (fabs(baud / usual[i] - 1) < TOLERANCE)
            return usual[i];
    }
    return round(baud / 100) * 100;
}

bool serial_monitor_judge(struct serial_monitor *monitor, struct serial_speed speed,
                          char cause[CAUSE_BYTES])
{
    const struct serial_monitor burst = *monitor;
    *monitor = (struct serial_monitor){0};
    const double baud = measure_baud(&burst, speed);
    const double ratio = baud / speed.baud;
    /* A sender that is far too slow gives only breaks, and one far too fast may give no error. */
    const bool is_slow = burst.has_break && ratio < 0.9 && baud >= LOWEST_BAUD;
    const bool is_fast = burst.has_frame && ratio > 1.4;
    if (!burst.has_bad_frame && (burst.low_count < 2 || !(is_slow || is_fast)))
        return false;
    if (baud == 0 || fabs(ratio - 1) < TOLERANCE)
        snprintf(cause, CAUSE_BYTES,
                 "A frame had no stop bit, though the rate seems to be %u baud; send 8 data bits, "
                 "no parity and a high stop bit, with interrupts off.",
                 speed.baud);
    else
        snprintf(cause, CAUSE_BYTES,
                 "The firmware seems to send at %.0f baud, and the terminal expects %u; mend the "
                 "bit time or F_CPU, or set board.baud to match (0 if the pin is no serial line).",
                 usual_rate_near(baud), speed.baud);
    return true;
}
