#include "base/scheduler.h"

/* With a dozen events a scan beats a heap, and it gives ties their fixed order for free. */
static void find_next(struct scheduler *scheduler)
{
    uint64_t next_due = scheduler->due[0];
    uint32_t next = 0;
    for (uint32_t event = 1; event < EVENT_COUNT; event++) {
        if (scheduler->due[event] < next_due) {
            next_due = scheduler->due[event];
            next = event;
        }
    }
    scheduler->next_due = next_due;
    scheduler->next = (enum event)next;
}

void scheduler_init(struct scheduler *scheduler)
{
    for (uint32_t event = 0; event < EVENT_COUNT; event++)
        scheduler->due[event] = TICKS_NEVER;
    find_next(scheduler);
}

void scheduler_arm(struct scheduler *scheduler, enum event event, uint64_t due)
{
    scheduler->due[event] = due;
    if (due < scheduler->next_due) {
        scheduler->next_due = due;
        scheduler->next = event;
    } else if (event == scheduler->next || due == scheduler->next_due) {
        find_next(scheduler);
    }
}

enum event scheduler_take(struct scheduler *scheduler)
{
    const enum event event = scheduler->next;
    scheduler_arm(scheduler, event, TICKS_NEVER);
    return event;
}
