/* Watches the pulses on a terminal's input, to say what is wrong when its frames are bad.
 *
 * It judges a burst at a time. A lone break is no fault, and neither is a line that is toggled far
 * more slowly than any terminal runs.
 */
#pragma once

#include "base/diagnostics.h"
#include "parts/serial_terminal.h"

#define MONITORED_PULSES 24

struct serial_monitor {
    uint64_t last_edge_tick;
    uint64_t low_ticks[MONITORED_PULSES]; /* the latest; a high pulse may include a pause */
    uint64_t shortest_ticks;
    uint32_t low_count;
    bool has_frame;
    bool has_break;
    bool has_bad_frame;
};

/* Returns the tick on which the burst is to be judged, unless another edge comes first. */
uint64_t serial_monitor_edge(struct serial_monitor *monitor, struct serial_speed speed,
                             uint64_t now, bool level);
void serial_monitor_frame(struct serial_monitor *monitor, enum serial_result result, uint8_t byte);

/* Ends the burst. Returns true, and the cause, if it was faulty. */
bool serial_monitor_judge(struct serial_monitor *monitor, struct serial_speed speed,
                          char cause[CAUSE_BYTES]);
