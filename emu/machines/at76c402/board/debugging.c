/* What a debugger changes and asks, beyond the data space. */
#include "machines/at76c402/board/system.h"

static void describe_cpu(const struct chip *chip, FILE *stream)
{
    static const char *const modes[] = {"held in reset", "running", "asleep", "exited", "faulted"};
    const struct cpu_state *cpu = &chip->state.cpu;
    fprintf(stream, "%s at 0x%04x, oscillator %s, deepest stack %u bytes, interrupt requests:",
            modes[cpu->mode], cpu->pc, chip_signal(chip, SIGNAL_OSCILLATOR) ? "on" : "off",
            cpu_status(&chip->cpu).stack_bytes);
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

static void describe_block(const struct machine *machine, uint32_t block, FILE *stream)
{
    const struct chip *chip = &at76_of(machine)->chip;
    if (block == BLOCK_CPU)
        describe_cpu(chip, stream);
    else if (block == BLOCK_SENSOR)
        describe_sensor(chip, stream);
    else if (block == BLOCK_USB)
        describe_usb(chip, stream);
}

static void write_program(struct machine *machine, uint16_t address, uint8_t value)
{
    struct chip *chip = &at76_of(machine)->chip;
    cpu_write_program(&chip->cpu, address, value);
    chip->state.memory.array[address] = value;
    chip->state.memory.array_writes++;
}

static void jump(struct machine *machine, uint16_t pc)
{
    struct cpu_state *cpu = &at76_of(machine)->chip.state.cpu;
    if ((pc & PC_MASK) != cpu->pc && cpu->mode != CPU_HELD) {
        cpu->pc = pc & PC_MASK;
        cpu->mode = CPU_RUNNING;
    }
}

const struct machine_debugging at76_debugging = {write_program, jump, describe_block};
