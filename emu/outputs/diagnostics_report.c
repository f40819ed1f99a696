/* Tells the user about each diagnostic when it first appears, and counts them at the end. */
#include "outputs/diagnostics_report.h"

#include "formats/source_map.h"
#include "session/attachments.h"

#include <inttypes.h>

struct report {
    const struct machine *machine;
    bool advised_on_lines;
};

static void print_subject(FILE *stream, const struct machine *machine,
                          const struct diagnostic *entry)
{
    const struct register_info *info = register_find(machine->type->registers, entry->address);
    if (entry->id == DIAG_ILLEGAL_OPCODE)
        fprintf(stream, "opcode 0x%04x", entry->address);
    else if (info)
        fputs(info->name, stream);
    else
        fprintf(stream, "address 0x%04x", entry->address);
}

void diagnostic_print(FILE *stream, const struct machine *machine, const struct diagnostic *entry)
{
    char place[SOURCE_PLACE_BYTES];
    fprintf(stream, "[%.6f s] %s: ", machine_seconds(machine, entry->first_tick),
            machine->type->diagnostics[entry->id].name);
    print_subject(stream, machine, entry);
    fprintf(stream, ", at 0x%04x in %s\n  %s\n", entry->pc,
            source_place_describe(machine->firmware, entry->pc, place),
            machine->type->diagnostics[entry->id].advice);
}

void diagnostic_print_counts(FILE *stream, const struct machine *machine)
{
    const struct diagnostic_log *log = machine->diagnostics;
    for (uint32_t i = 0; i < log->count; i++) {
        const struct diagnostic *entry = &log->entries[i];
        char place[SOURCE_PLACE_BYTES];
        fprintf(stream, "%10" PRIu64 " x %-18s  0x%04x  %s\n", entry->count,
                machine->type->diagnostics[entry->id].name, entry->pc,
                source_place_describe(machine->firmware, entry->pc, place));
    }
}

static void print_first(void *context, const struct diagnostic *entry)
{
    struct report *report = context;
    if (entry->count > 1)
        return;
    diagnostic_print(stderr, report->machine, entry);
    struct firmware *firmware = report->machine->firmware;
    const bool has_lines = source_map_of(firmware)->has_lines;
    if (firmware && firmware->elf.data && !has_lines && !report->advised_on_lines)
        fputs("at76emu: for file names and line numbers, " SOURCE_MAP_ADVICE "\n", stderr);
    report->advised_on_lines |= !has_lines;
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct report *report = self;
    (void)error;
    report->machine = session->machine;
    probes_add(&session->machine->probes,
               (struct probe){.context = report, .diagnostic = print_first});
    return true;
}

/* json_string() gives NULL for a name that is missing or not UTF-8, and "o?" makes that null. */
static json_t *entry_as_json(const struct machine *machine, const struct diagnostic *entry)
{
    const struct source_place *place = source_place_at(machine->firmware, entry->pc);
    return json_pack(
        "{ss sI sf si so? so? so? si}", "id", machine->type->diagnostics[entry->id].name, "count",
        (json_int_t)entry->count, "time_s", machine_seconds(machine, entry->first_tick), "pc",
        entry->pc, "symbol", json_string(place->function), "file", json_string(place->file), "line",
        place->line ? json_integer(place->line) : NULL, "address", entry->address);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    const struct machine *machine = session->machine;
    const struct diagnostic_log *log = machine->diagnostics;
    (void)self;
    json_t *list = json_array();
    if (json_object_set_new(session->summary, "diagnostics", list) != 0)
        return FAIL_MEMORY(error);
    if (log->count == 0)
        return true;

    for (const struct diagnostic *entry = log->entries; entry < log->entries + log->count; entry++)
        json_array_append_new(list, entry_as_json(machine, entry));
    fprintf(stderr, "at76emu: diagnostics of this run (the stack reached %u bytes):\n",
            machine_cpu(machine).stack_bytes);
    diagnostic_print_counts(stderr, machine);
    return true;
}

const struct attachment diagnostics_attachment = {
    .size = sizeof(struct report), .start = start, .finish = finish};
