/* Scheduler: the due time of each event. An event is a number that its machine gives it, and is
 * either armed once or not at all. Of those due on the same tick, the lowest runs first. */
#pragma once

#include "base/ticks.h"

#include <stdbool.h>

#define SCHEDULER_EVENTS 32

struct scheduler {
    uint64_t due[SCHEDULER_EVENTS]; /* TICKS_NEVER when not armed */
    uint64_t next_due;
    uint32_t next;
    uint32_t armed; /* bit n is event n */
};

void scheduler_init(struct scheduler *scheduler);

/* Replaces any earlier due time. TICKS_NEVER cancels the event. */
void scheduler_arm(struct scheduler *scheduler, uint32_t event, uint64_t due);

/* Disarms the earliest event and returns it. One must be armed. */
uint32_t scheduler_take(struct scheduler *scheduler);

static inline bool scheduler_is_armed(const struct scheduler *scheduler, uint32_t event)
{
    return scheduler->due[event] != TICKS_NEVER;
}
