/* Tells the user about each diagnostic when it first appears, and counts them at the end. */
#include "outputs/diagnostics_report.h"

#include "at76c402/registers.h"
#include "session/attachments.h"

#include <inttypes.h>
#include <stdlib.h>

struct report {
    const struct machine *machine;
    bool advised_on_lines;
};

static void print_subject(FILE *stream, const struct diagnostic *entry)
{
    const struct register_info *info = register_at(entry->address);
    if (entry->id == DIAG_ILLEGAL_OPCODE)
        fprintf(stream, "opcode 0x%04x", entry->address);
    else if (info)
        fputs(info->name, stream);
    else
        fprintf(stream, "address 0x%04x", entry->address);
}

void diagnostic_print(FILE *stream, const struct diagnostic *entry, const struct source_map *map)
{
    char place[SOURCE_PLACE_BYTES];
    fprintf(stream, "[%.6f s] %s: ", ticks_to_seconds(entry->first_tick),
            diagnostic_name(entry->id));
    print_subject(stream, entry);
    fprintf(stream, ", at 0x%04x in %s\n  %s\n", entry->pc,
            source_map_describe(map, entry->pc, place), diagnostic_advice(entry->id));
}

void diagnostic_print_counts(FILE *stream, const struct diagnostic_log *log,
                             const struct source_map *map)
{
    for (uint32_t i = 0; i < log->count; i++) {
        const struct diagnostic *entry = &log->entries[i];
        char place[SOURCE_PLACE_BYTES];
        fprintf(stream, "%10" PRIu64 " x %-18s  0x%04x  %s\n", entry->count,
                diagnostic_name(entry->id), entry->pc, source_map_describe(map, entry->pc, place));
    }
}

/* The map is made anew each time: that is rare, and the firmware may have been replaced. */
static void print_first(void *context, const struct diagnostic *entry)
{
    struct report *report = context;
    struct error error;
    struct source_map *map =
        entry->count == 1 ? source_map_create(report->machine->firmware, &error) : NULL;
    if (!map)
        return;
    diagnostic_print(stderr, entry, map);
    const struct firmware *firmware = report->machine->firmware;
    if (firmware && firmware->elf.data && !map->has_lines && !report->advised_on_lines)
        fputs("at76emu: for file names and line numbers, " SOURCE_MAP_ADVICE "\n", stderr);
    report->advised_on_lines |= !map->has_lines;
    source_map_free(map);
}

static bool start(void **self, struct session *session, struct error *error)
{
    struct report *report = *self = calloc(1, sizeof *report);
    if (!report)
        return FAIL_MEMORY(error);
    report->machine = session->machine;
    return chip_add_probe(&session->machine->chip,
                          (struct chip_probe){.context = report, .diagnostic = print_first}) ||
           FAIL(error, "too many probes");
}

/* json_string() gives NULL for a name that is missing or not UTF-8, and "o?" makes that null. */
static json_t *entry_as_json(const struct diagnostic *entry, const struct source_place *place)
{
    return json_pack("{ss sI sf si so? so? so? si}", "id", diagnostic_name(entry->id), "count",
                     (json_int_t)entry->count, "time_s", ticks_to_seconds(entry->first_tick), "pc",
                     entry->pc, "symbol", json_string(place->function), "file",
                     json_string(place->file), "line",
                     place->line ? json_integer(place->line) : NULL, "address", entry->address);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct chip *chip = &session->machine->chip;
    const struct diagnostic_log *log = &chip->state.diagnostics;
    chip_remove_probe(chip, self);
    free(self);
    json_t *list = json_array();
    if (json_object_set_new(summary, "diagnostics", list) != 0)
        return FAIL_MEMORY(error);
    if (log->count == 0)
        return true;

    struct source_map *map = source_map_create(session->machine->firmware, error);
    if (!map)
        return false;
    for (const struct diagnostic *entry = log->entries; entry < log->entries + log->count; entry++)
        json_array_append_new(list, entry_as_json(entry, source_map_at(map, entry->pc)));
    fprintf(stderr, "at76emu: diagnostics of this run (the stack reached %u bytes):\n",
            cpu_stack_depth(&chip->state.cpu));
    diagnostic_print_counts(stderr, log, map);
    source_map_free(map);
    return true;
}

const struct attachment diagnostics_attachment = {.start = start, .finish = finish};
