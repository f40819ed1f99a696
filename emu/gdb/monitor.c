#include "gdb/monitor.h"

#include "at76c402/registers.h"
#include "base/text.h"
#include "outputs/diagnostics_report.h"

#include <inttypes.h>
#include <string.h>

static const char help[] =
    "monitor reset                     pulse the reset pin; the program is downloaded again\n"
    "monitor time                      emulated time, and how far back history goes\n"
    "monitor cpu|sensor|parallel|pins|flash|usb\n"
    "                                  a block's state, and its registers with their fields\n"
    "monitor REGISTER                  one register, such as CSR0, with its fields explained\n"
    "monitor diagnostics               those raised so far\n"
    "monitor diagnostics stop|ignore   whether a new one stops the program (at first it does)\n";

static void print_register(const struct chip *chip, const struct register_info *info, bool explains,
                           FILE *stream)
{
    const uint8_t value = chip_peek(chip, info->address);
    fprintf(stream, "%-18s 0x%02x ", info->name, value);
    if (explains || !register_field_by_index(info, 0))
        fprintf(stream, " %s", info->summary);
    const struct register_field *field = NULL;
    for (size_t i = 0; (field = register_field_by_index(info, i)); i++) {
        fprintf(stream, "%s%s=%d", explains ? "\n  " : " ", field->name,
                (value & register_field_mask(field)) >> field->shift);
        if (explains)
            fprintf(stream, "  %s", field->summary);
    }
    fputc('\n', stream);
}

static void describe_cpu(const struct chip *chip, FILE *stream)
{
    static const char *const modes[] = {"held in reset", "running", "asleep", "exited", "faulted"};
    const struct cpu_state *cpu = &chip->state.cpu;
    fprintf(stream, "%s at 0x%04x, oscillator %s, deepest stack %u bytes, interrupt requests:",
            modes[cpu->mode], cpu->pc, chip_signal(chip, SIGNAL_OSCILLATOR) ? "on" : "off",
            cpu_stack_depth(cpu));
    for (uint32_t vector = 0; vector < VECTOR_COUNT; vector++) {
        if ((cpu->requests >> vector) & 1)
            fprintf(stream, " %u", vector);
    }
    fputs(cpu->requests ? "\n" : " none\n", stream);
}

static void describe_sensor(const struct chip *chip, FILE *stream)
{
    static const char *const phases[] = {"idle", "blanking", "converting"};
    const struct timing_generator *timing = &chip->state.timing;
    const struct line_fifo *fifo = &chip->state.fifo;
    if (timing->scanning)
        fprintf(stream,
                "%s scan of triplets %d-%d, rows %d-%d: %s, select row %d, reset row %d%s\n",
                timing->moving_blade ? "moving-blade" : "still", timing->window.first_triplet,
                timing->window.last_triplet, timing->window.first_row, timing->window.last_row,
                phases[timing->phase], timing->select_row, timing->reset_row,
                timing->command_waiting ? ", a read-line command waits" : "");
    else
        fputs("no scan\n", stream);
    fprintf(stream, "line FIFO: %u bytes unread; sides unacknowledged: %u\n", line_fifo_level(fifo),
            fifo->filled - fifo->acknowledged);
}

static void print_bank(const char *name, const struct endpoint_bank *bank, FILE *stream)
{
    fprintf(stream, " %s [", name);
    for (uint32_t i = 0; i < bank->count; i++)
        fprintf(stream, "%s%02x", i ? " " : "", bank->bytes[i]);
    fputc(']', stream);
}

static void describe_usb(const struct chip *chip, FILE *stream)
{
    for (uint32_t i = 0; i < USB_ENDPOINTS; i++) {
        fprintf(stream, "endpoint %u:", i);
        print_bank("FIFO", &chip->state.usb.endpoints[i].open, stream);
        print_bank("handed over", &chip->state.usb.endpoints[i].handed, stream);
        fputc('\n', stream);
    }
}

static const struct block_view {
    const char *name;
    enum register_block block;
    void (*describe)(const struct chip *chip, FILE *stream);
} blocks[] = {
    {"cpu", BLOCK_CPU, describe_cpu},   {"sensor", BLOCK_SENSOR, describe_sensor},
    {"parallel", BLOCK_PARALLEL, NULL}, {"pins", BLOCK_PINS, NULL},
    {"flash", BLOCK_FLASH, NULL},       {"usb", BLOCK_USB, describe_usb},
};

static bool show_block(const struct chip *chip, const char *name, FILE *stream)
{
    for (const struct block_view *view = blocks; view < blocks + COUNT_OF(blocks); view++) {
        if (strcmp(name, view->name) != 0)
            continue;
        if (view->describe)
            view->describe(chip, stream);
        const struct register_info *info = NULL;
        for (size_t i = 0; (info = register_by_index(i)); i++) {
            if (info->block == view->block)
                print_register(chip, info, false, stream);
        }
        return true;
    }
    return false;
}

static void show_time(const struct debugger *debugger, FILE *stream)
{
    const uint64_t start = history_start(debugger->history);
    fprintf(stream, "%.9f s, cycle %" PRIu64 ", in the %s; ",
            ticks_to_seconds(history_position(debugger->machine)),
            cpu_cycles(&debugger->machine->chip.cpu),
            history_is_in_past(debugger->history) ? "past" : "present");
    if (start == TICKS_NEVER)
        fputs("there is no history with USB/IP\n", stream);
    else
        fprintf(stream, "history starts at %.9f s\n", ticks_to_seconds(start));
}

static void run_diagnostics(struct debugger *debugger, const char *choice, FILE *stream)
{
    const struct diagnostic_log *log = &debugger->machine->chip.state.diagnostics;
    if (strcmp(choice, "stop") == 0 || strcmp(choice, "ignore") == 0) {
        debugger->stops_on_diagnostics = choice[0] == 's';
    } else if (choice[0]) {
        fputs("the choices are stop and ignore\n", stream);
    } else if (log->count == 0) {
        fputs("no diagnostics so far\n", stream);
    } else {
        struct error error;
        struct source_map *map = source_map_create(debugger->machine->firmware, &error);
        if (map)
            diagnostic_print_counts(stream, log, map);
        source_map_free(map);
    }
}

static void reset(struct machine *machine, FILE *stream)
{
    machine_act(machine, &(struct action){.kind = ACTION_PIN, .subject = PIN_RESET, .value = 0});
    machine_act(machine, &(struct action){.kind = ACTION_PIN, .subject = PIN_RESET, .value = 1});
    fputs("reset; `maintenance flush register-cache` makes GDB see it before the next stop\n",
          stream);
}

void monitor_run(struct debugger *debugger, char *command, FILE *stream)
{
    const struct chip *chip = &debugger->machine->chip;
    const char *word = text_next_word(&command);
    if (strcmp(word, "reset") == 0)
        reset(debugger->machine, stream);
    else if (strcmp(word, "time") == 0)
        show_time(debugger, stream);
    else if (strcmp(word, "diagnostics") == 0)
        run_diagnostics(debugger, text_next_word(&command), stream);
    else if (register_named(word))
        print_register(chip, register_named(word), true, stream);
    else if (!word[0] || strcmp(word, "help") == 0)
        fputs(help, stream);
    else if (!show_block(chip, word, stream))
        fprintf(stream, "'%s' is no command, block or register; try `monitor help`\n", word);
}
