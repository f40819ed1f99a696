/* Tells the user about each diagnostic when it first appears, and lists them in the summary. */
#include "session/attachments.h"

static const char *function_of(const struct machine *machine, const struct diagnostic *entry)
{
    const struct symbol *function = firmware_function_at(machine->firmware, entry->pc);
    return function ? function->name : NULL;
}

static void print_first(void *context, const struct diagnostic *entry)
{
    const struct session *session = context;
    const char *function = function_of(session->machine, entry);
    if (entry->count == 1)
        fprintf(stderr, "[%.6f s] %s at 0x%04x%s%s: %s\n", ticks_to_seconds(entry->first_tick),
                diagnostic_name(entry->id), entry->pc, function ? " in " : "",
                function ? function : "", diagnostic_advice(entry->id));
}

static bool start(void **self, struct session *session, struct error *error)
{
    *self = session;
    return chip_add_probe(&session->machine->chip,
                          (struct chip_probe){.context = session, .diagnostic = print_first}) ||
           FAIL(error, "too many probes");
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    (void)self;
    const struct diagnostic_log *log = &session->machine->chip.state.diagnostics;
    json_t *list = json_array();
    for (uint32_t i = 0; i < log->count; i++) {
        const struct diagnostic *entry = &log->entries[i];
        json_array_append_new(list, json_pack("{ss sI sf si ss?}", "id", diagnostic_name(entry->id),
                                              "count", (json_int_t)entry->count, "time_s",
                                              ticks_to_seconds(entry->first_tick), "pc", entry->pc,
                                              "symbol", function_of(session->machine, entry)));
    }
    return json_object_set_new(summary, "diagnostics", list) == 0 || FAIL_MEMORY(error);
}

const struct attachment diagnostics_attachment = {.start = start, .finish = finish};
