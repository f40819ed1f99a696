/* --instruction-log and --register-log: what the CPU did, a line at a time, with its place. */
#include "at76c402/registers.h"
#include "avr/disassembly.h"
#include "formats/source_map.h"
#include "session/attachments.h"
#include "trace/trace_file.h"

#include <inttypes.h>
#include <stdlib.h>

struct access {
    uint16_t pc;
    uint16_t address;
    uint8_t value;
    bool is_write;
};

struct cpu_log {
    const struct cpu *cpu;
    struct trace_file file;
    struct source_map *map;
    uint64_t mapped_writes; /* of the serial memory, where a new program goes */
    struct access last;
    uint64_t repeats;
};

static void begin_line(const struct cpu_log *log, uint64_t tick, uint16_t pc)
{
    const uint64_t ns = trace_nanoseconds(tick);
    fprintf(log->file.output.stream, "%" PRIu64 ".%09" PRIu64 "  %04x  ", ns / 1000000000,
            ns % 1000000000, pc);
}

static void log_step(const struct cpu_log *log, uint16_t pc, uint32_t cycles, const char *text)
{
    char place[SOURCE_PLACE_BYTES];
    const uint64_t start = log->cpu->state->now - (uint64_t)cycles * log->cpu->ticks_per_cycle;
    if (!trace_file_covers(&log->file, start))
        return;
    begin_line(log, start, pc);
    fprintf(log->file.output.stream, "%u  %-28s  %s\n", cycles, text,
            source_map_describe(log->map, pc, place));
}

static void on_retire(void *context, uint16_t pc, uint32_t cycles)
{
    const struct cpu_log *log = context;
    const struct cpu_state *state = log->cpu->state;
    char text[DISASSEMBLY_BYTES];
    if (state->now > log->file.from_tick)
        log_step(log, pc, cycles,
                 disassemble(instruction_decode(pc, cpu_program_word(state, pc),
                                                cpu_program_word(state, (uint16_t)(pc + 2))),
                             text));
}

static void on_interrupt(void *context, uint8_t vector, uint16_t from_pc, uint32_t cycles)
{
    char text[DISASSEMBLY_BYTES];
    snprintf(text, sizeof text, "(interrupt %d)", vector);
    log_step(context, from_pc, cycles, text);
}

static void end_repeats(struct cpu_log *log)
{
    if (log->repeats > 0)
        fprintf(log->file.output.stream, "  ... and %" PRIu64 " more of the same\n", log->repeats);
    log->repeats = 0;
}

static void print_fields(FILE *stream, const struct register_info *info, uint8_t value)
{
    const char *separator = "  ";
    const struct register_field *field = NULL;
    for (size_t i = 0; (field = register_field_by_index(info, i)); i++) {
        const int field_value = (value & register_field_mask(field)) >> field->shift;
        if (field->width == 1 && field_value == 0)
            continue;
        fprintf(stream, "%s%s", separator, field->name);
        if (field->width > 1)
            fprintf(stream, "=%d", field_value);
        separator = " ";
    }
}

static void on_access(void *context, uint16_t address, uint8_t value, bool is_write)
{
    struct cpu_log *log = context;
    const struct cpu_state *state = log->cpu->state;
    if (cpu_owns(address) || !trace_file_covers(&log->file, state->now))
        return;
    if (log->last.pc == state->pc && log->last.address == address && log->last.value == value &&
        log->last.is_write == is_write) {
        log->repeats++;
        return;
    }
    end_repeats(log);
    log->last = (struct access){state->pc, address, value, is_write};

    FILE *stream = log->file.output.stream;
    const struct register_info *info = register_at(address);
    char number[8];
    char place[SOURCE_PLACE_BYTES];
    snprintf(number, sizeof number, "0x%04x", address);
    begin_line(log, state->now, state->pc);
    fprintf(stream, "%-5s  %-18s  0x%02x  %s", is_write ? "write" : "read",
            info ? info->name : number, value, source_map_describe(log->map, state->pc, place));
    if (info)
        print_fields(stream, info, value);
    fputc('\n', stream);
}

static bool follow_firmware(struct cpu_log *log, const struct machine *machine, struct error *error)
{
    const uint64_t writes = machine->chip.state.memory.array_writes;
    if (log->map && log->mapped_writes == writes)
        return true;
    struct source_map *map = source_map_create(machine->firmware, error);
    if (!map)
        return false;
    source_map_free(log->map);
    log->map = map;
    log->mapped_writes = writes;
    return true;
}

static bool start_log(void **self, struct session *session, const char *option,
                      struct cpu_observer observer, struct error *error)
{
    if (!options_value(session->options, option))
        return true;
    struct cpu_log *log = observer.context = *self = calloc(1, sizeof *log);
    if (!log)
        return FAIL_MEMORY(error);
    log->cpu = &session->machine->chip.cpu;
    return trace_file_open(&log->file, session->options, option, error) &&
           follow_firmware(log, session->machine, error) &&
           (cpu_add_observer(&session->machine->chip.cpu, observer) ||
            FAIL(error, "too many observers"));
}

static bool start_instructions(void **self, struct session *session, struct error *error)
{
    return start_log(self, session, "instruction-log",
                     (struct cpu_observer){.retire = on_retire, .interrupt = on_interrupt}, error);
}

static bool start_registers(void **self, struct session *session, struct error *error)
{
    if (!trace_range_is_used(session->options, error))
        return false;
    return start_log(self, session, "register-log", (struct cpu_observer){.access = on_access},
                     error);
}

static bool poll_log(void *self, struct session *session, struct error *error)
{
    struct cpu_log *log = self;
    if (!session->held && machine_now(session->machine) >= log->file.to_tick)
        cpu_remove_observer(&session->machine->chip.cpu, log); /* the rest runs at full speed */
    return follow_firmware(log, session->machine, error) && output_flush(&log->file.output, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct cpu_log *log = self;
    (void)summary;
    cpu_remove_observer(&session->machine->chip.cpu, log);
    end_repeats(log);
    const bool ok = output_close(&log->file.output, error);
    source_map_free(log->map);
    free(log);
    return ok;
}

static const struct option_spec instruction_options[] = {
    {"instruction-log", "FILE", "list every instruction that runs"},
    {0},
};

static const struct option_spec register_options[] = {
    {"register-log", "FILE", "list every access to the chip's registers"},
    {"trace-from", "TIME", "begin --vcd, --pcap and these two logs at this emulated time"},
    {"trace-to", "TIME", "end them at this emulated time"},
    {0},
};

const struct attachment instruction_log_attachment = {.options = instruction_options,
                                                      .start = start_instructions,
                                                      .poll = poll_log,
                                                      .finish = finish};
const struct attachment register_log_attachment = {
    .options = register_options, .start = start_registers, .poll = poll_log, .finish = finish};
