#include "base/scheduler.h"

/* With a dozen events a scan beats a heap, and it gives ties their fixed order for free. */
static void find_next(struct scheduler *scheduler)
{
    uint64_t next_due = TICKS_NEVER;
    uint32_t next = 0;
    for (uint32_t left = scheduler->armed; left; left &= left - 1) {
        const uint32_t event = (uint32_t)__builtin_ctz(left);
        if (scheduler->due[event] < next_due) {
            next_due = scheduler->due[event];
            next = event;
        }
    }
    scheduler->next_due = next_due;
    scheduler->next = next;
}

void scheduler_init(struct scheduler *scheduler)
{
    for (uint32_t event = 0; event < SCHEDULER_EVENTS; event++)
        scheduler->due[event] = TICKS_NEVER;
    scheduler->armed = 0;
    find_next(scheduler);
}

void scheduler_arm(struct scheduler *scheduler, uint32_t event, uint64_t due)
{
    scheduler->due[event] = due;
    scheduler->armed = (scheduler->armed & ~(1U << event)) | (uint32_t)(due != TICKS_NEVER)
                                                                 << event;
    if (due < scheduler->next_due) {
        scheduler->next_due = due;
        scheduler->next = event;
    } else if (event == scheduler->next || due == scheduler->next_due) {
        find_next(scheduler);
    }
}

uint32_t scheduler_take(struct scheduler *scheduler)
{
    const uint32_t event = scheduler->next;
    scheduler_arm(scheduler, event, TICKS_NEVER);
    return event;
}
