/* --instruction-log and --register-log: what the CPU did, a line at a time, with its place. */
#include "formats/source_map.h"
#include "session/attachments.h"
#include "trace/trace_file.h"

#include <inttypes.h>

#define DISASSEMBLY_BYTES 48

struct cpu_log {
    struct trace_file file;
    struct cpu_access last;
    uint64_t repeats;
};

static void begin_line(const struct cpu_log *log, uint64_t tick, uint16_t pc)
{
    const uint64_t ns = machine_nanoseconds(log->file.machine, tick);
    fprintf(log->file.output.stream, "%" PRIu64 ".%09" PRIu64 "  %04x  ", ns / 1000000000,
            ns % 1000000000, pc);
}

static void on_step(void *context, const struct cpu_step *step)
{
    const struct cpu_log *log = context;
    const struct machine *machine = log->file.machine;
    char text[DISASSEMBLY_BYTES];
    char place[SOURCE_PLACE_BYTES];
    if (!trace_file_covers(&log->file, step->tick))
        return;
    if (step->flow == FLOW_INTERRUPT)
        snprintf(text, sizeof text, "(interrupt %d)", step->vector);
    else
        machine->type->decode(machine->program, step->pc, text, sizeof text);
    begin_line(log, step->tick, step->pc);
    fprintf(log->file.output.stream, "%u  %-28s  %s\n", step->cycles, text,
            source_place_describe(source_place_at(machine->firmware, step->pc), place));
}

static void end_repeats(struct cpu_log *log)
{
    if (log->repeats > 0)
        fprintf(log->file.output.stream, "  ... and %" PRIu64 " more of the same\n", log->repeats);
    log->repeats = 0;
}

static void print_fields(FILE *stream, const struct register_table *table,
                         const struct register_info *info, uint8_t value)
{
    const char *separator = "  ";
    const struct register_field *field = NULL;
    for (size_t i = 0; (field = register_field_by_index(table, info, i)); i++) {
        const int field_value = (value & register_field_mask(field)) >> field->shift;
        if (field->width == 1 && field_value == 0)
            continue;
        fprintf(stream, "%s%s", separator, field->name);
        if (field->width > 1)
            fprintf(stream, "=%d", field_value);
        separator = " ";
    }
}

static void on_access(void *context, const struct cpu_access *access)
{
    struct cpu_log *log = context;
    if (!access->is_on_bus || !trace_file_covers(&log->file, access->tick))
        return;
    if (log->last.pc == access->pc && log->last.address == access->address &&
        log->last.value == access->value && log->last.is_write == access->is_write) {
        log->repeats++;
        return;
    }
    end_repeats(log);
    log->last = *access;

    FILE *stream = log->file.output.stream;
    const struct machine *machine = log->file.machine;
    const struct register_info *info = register_find(machine->type->registers, access->address);
    char number[8];
    char place[SOURCE_PLACE_BYTES];
    snprintf(number, sizeof number, "0x%04x", access->address);
    begin_line(log, access->tick, access->pc);
    fprintf(stream, "%-5s  %-18s  0x%02x  %s", access->is_write ? "write" : "read",
            info ? info->name : number, access->value,
            source_place_describe(source_place_at(machine->firmware, access->pc), place));
    if (info)
        print_fields(stream, machine->type->registers, info, access->value);
    fputc('\n', stream);
}

static bool start_instructions(void *self, struct session *session, struct error *error)
{
    probes_add(&session->machine->probes, (struct probe){.context = self, .step = on_step});
    return trace_file_open(&((struct cpu_log *)self)->file, session, "instruction-log", error);
}

/* It is always there, for the range of all the traces. */
static bool start_registers(void *self, struct session *session, struct error *error)
{
    if (!options_value(session->options, "register-log"))
        return trace_range_is_used(session->options, error);
    probes_add(&session->machine->probes, (struct probe){.context = self, .access = on_access});
    return trace_file_open(&((struct cpu_log *)self)->file, session, "register-log", error);
}

static bool poll_log(void *self, struct session *session, struct error *error)
{
    struct cpu_log *log = self;
    if (!log->file.output.stream)
        return true;
    if (!session->held && machine_now(session->machine) >= log->file.to_tick)
        probes_remove(&session->machine->probes, log); /* the rest runs at full speed */
    return output_flush(&log->file.output, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct cpu_log *log = self;
    (void)session;
    end_repeats(log);
    return output_close(&log->file.output, error);
}

static const struct option_spec instruction_options[] = {
    {"instruction-log", "FILE", .help = "list every instruction that runs", .role = FILE_WRITTEN},
    {0},
};

static const struct option_spec register_options[] = {
    {"register-log", "FILE", .help = "list every access to the chip's registers",
     .role = FILE_WRITTEN},
    {"trace-from", "TIME", .help = "begin --vcd, --pcap and these two logs at this emulated time"},
    {"trace-to", "TIME", .help = "end them at this emulated time"},
    {0},
};

const struct attachment instruction_log_attachment = {.options = instruction_options,
                                                      .size = sizeof(struct cpu_log),
                                                      .start = start_instructions,
                                                      .poll = poll_log,
                                                      .finish = finish};
const struct attachment register_log_attachment = {.options = register_options,
                                                   .is_always_there = true,
                                                   .size = sizeof(struct cpu_log),
                                                   .start = start_registers,
                                                   .poll = poll_log,
                                                   .finish = finish};
