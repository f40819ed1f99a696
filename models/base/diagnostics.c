#include "base/diagnostics.h"

#include <stddef.h>

static struct diagnostic *find_entry(struct diagnostic_log *log, uint32_t id, uint16_t pc)
{
    struct diagnostic *first_of_kind = NULL;
    for (uint32_t i = 0; i < log->count; i++) {
        struct diagnostic *entry = &log->entries[i];
        if (entry->id == id && entry->pc == pc)
            return entry;
        if (entry->id == id && !first_of_kind)
            first_of_kind = entry;
    }
    return log->count >= DIAGNOSTIC_PLACES ? first_of_kind : NULL;
}

const struct diagnostic *diagnostic_log_add(struct diagnostic_log *log, uint32_t id, uint64_t tick,
                                            uint16_t pc, uint16_t address)
{
    struct diagnostic *entry = find_entry(log, id, pc);
    if (!entry) {
        entry = &log->entries[log->count++];
        *entry = (struct diagnostic){.first_tick = tick, .id = id, .pc = pc, .address = address};
    }
    entry->count++;
    return entry;
}
