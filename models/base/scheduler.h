/* Scheduler: the due time of every named event. An event is either armed once or not at all. */
#pragma once

#include "base/ticks.h"

#include <stdbool.h>

/* Events that fall due on the same tick run in this order. */
enum event {
    EVENT_BOOT,
    EVENT_FLASH_CONTROLLER,
    EVENT_MEMORY_READY,
    EVENT_ROW,
    EVENT_USB_IDLE,
    /* The rest belong to the world around the chip. */
    EVENT_STIMULUS,
    EVENT_USB_HOST,
    EVENT_USB_DRIVER,
    EVENT_PARALLEL_HOST,
    EVENT_SERIAL_RECEIVE,
    EVENT_SERIAL_SEND,
    EVENT_SHUTTER,
    EVENT_LCD,
    EVENT_COUNT
};

struct scheduler {
    uint64_t due[EVENT_COUNT]; /* TICKS_NEVER when not armed */
    uint64_t next_due;
    enum event next;
};

void scheduler_init(struct scheduler *scheduler);

/* Replaces any earlier due time. TICKS_NEVER cancels the event. */
void scheduler_arm(struct scheduler *scheduler, enum event event, uint64_t due);

/* Disarms the earliest event and returns it. One must be armed. */
enum event scheduler_take(struct scheduler *scheduler);

static inline bool scheduler_is_armed(const struct scheduler *scheduler, enum event event)
{
    return scheduler->due[event] != TICKS_NEVER;
}
