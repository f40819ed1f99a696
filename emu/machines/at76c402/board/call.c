/* Calling one firmware function, by avr-gcc's convention.
 *
 * It runs on a second core that borrows the chip's program and RAM. The chip's own core and clock
 * are left alone, so a long sweep can neither make the firmware late nor meet a USB reset.
 */
#include "machines/at76c402/board/system_parts.h"

#include <stdlib.h>
#include <string.h>

#define CYCLE_LIMIT 12000000

#define RETURN_ADDRESS 0

/* Arguments fill the registers below 26, down to 8, an even number each; the rest go on the stack.
 */
#define ARGUMENT_REGISTERS_END 26U
#define ARGUMENT_REGISTERS_START 8U

struct call_core {
    struct cpu cpu;
    struct cpu_state state;
    struct probes probes;
    struct chip *chip;
    uint16_t sp_after_return;
    bool has_returned;
};

static struct bus_reading read_register(void *context, uint16_t address)
{
    const struct call_core *core = context;
    const struct register_info *info = register_at(address);
    return (struct bus_reading){.value =
                                    info ? chip_peek(core->chip, address) & info->readable : 0};
}

static void write_register(void *context, uint16_t address, uint8_t value)
{
    const struct call_core *core = context;
    chip_poke(core->chip, address, value);
}

static void diagnose(void *context, const struct finding *finding)
{
    chip_report(((const struct call_core *)context)->chip, finding);
}

static bool stop_on_return(void *context, uint16_t pc)
{
    struct call_core *core = context;
    core->has_returned =
        pc == RETURN_ADDRESS && cpu_word(&core->state, REG_SPL) == core->sp_after_return;
    return core->has_returned;
}

static struct call_core *create_core(struct chip *chip)
{
    struct call_core *core = calloc(1, sizeof *core);
    /* One tick a cycle, so that its time is the cycle count. */
    if (!core || !cpu_init(&core->cpu, &core->state,
                           (struct cpu_bus){.context = core,
                                            .read = read_register,
                                            .write = write_register,
                                            .diagnose = diagnose},
                           &core->probes, 1, 0)) {
        call_core_destroy(core);
        return NULL;
    }
    core->chip = chip;

    return core;
}

void call_core_destroy(struct call_core *core)
{
    if (core)
        cpu_destroy(&core->cpu);
    free(core);
}

static void copy_ram(struct cpu_state *to, const struct cpu_state *from, size_t start, size_t end)
{
    memcpy(to->data + start, from->data + start, end - start);
    memcpy(to->ram_tags + (start - RAM_START), from->ram_tags + (start - RAM_START), end - start);
}

static void borrow_memories(struct call_core *core)
{
    const struct cpu_state *owner = &core->chip->state.cpu;
    struct cpu_state *state = &core->state;
    if (memcmp(state->program, owner->program, sizeof state->program) != 0) {
        memcpy(state->program, owner->program, sizeof state->program);
        cpu_state_replaced(&core->cpu);
    }
    cpu_hold(&core->cpu);
    copy_ram(state, owner, RAM_START, RAM_END);
    memset(state->data, 0, IO_START);
    state->stack_floor = owner->stack_floor;
    core->cpu.map = core->chip->cpu.map;
    core->cpu.map.marks[PROGRAM_WORDS - 1] |= CODE_MAIN; /* the call seems to come from there */
    state->now = 0;
    cpu_release(&core->cpu);
}

static void borrow_probes(struct call_core *core, const struct probes *probes)
{
    core->probes = (struct probes){0};
    probes_add(&core->probes, (struct probe){.context = core, .fetch = stop_on_return});
    for (uint32_t i = 0; i < probes->count; i++) {
        if (probes->list[i].sees_calls)
            probes_add(&core->probes, probes->list[i]);
    }
}

static void store(struct cpu_state *state, uint32_t address, uint64_t bits, uint32_t size)
{
    for (uint32_t i = 0; i < size; i++)
        cpu_poke(state, (uint16_t)(address + i), (uint8_t)(bits >> (8 * i)));
}

static uint32_t registers_for(struct integer_type type)
{
    return (type.size + 1U) & ~1U;
}

/* Leaves the core as a CALL would. */
static void pass_arguments(struct call_core *core, const struct prototype *prototype,
                           const int64_t *arguments, uint32_t sp)
{
    const struct integer_type *types = prototype->arguments;
    uint32_t in_registers = 0;
    for (uint32_t lowest = ARGUMENT_REGISTERS_END;
         in_registers < prototype->argument_count &&
         lowest >= ARGUMENT_REGISTERS_START + registers_for(types[in_registers]);
         in_registers++) {
        lowest -= registers_for(types[in_registers]);
        store(&core->state, lowest, (uint64_t)arguments[in_registers], types[in_registers].size);
    }
    for (uint32_t i = prototype->argument_count; i-- > in_registers;) {
        sp -= types[i].size;
        store(&core->state, sp + 1, (uint64_t)arguments[i], types[i].size);
    }
    core->sp_after_return = (uint16_t)sp;
    core->has_returned = false;
    store(&core->state, sp - 1, RETURN_ADDRESS, 2);
    core->state.ram_tags[sp - 1 - RAM_START] = RAM_CALL_HIGH;
    core->state.ram_tags[sp - RAM_START] = RAM_RETURN_LOW;
    store(&core->state, REG_SPL, sp - 2, 2);
    core->state.lowest_sp = (uint16_t)(sp - 2);
}

static enum at76emu_status explain_no_return(const struct cpu_state *state, const char *name,
                                             struct error *error)
{
    if (state->mode == CPU_FAULTED) {
        error_set(error, "%s reached an illegal opcode at 0x%04X", name, state->pc);
        return AT76EMU_FAULTED;
    }
    if (state->mode == CPU_EXITED) {
        error_set(error, "%s exited with status %u", name, state->data[24]);
        return AT76EMU_EXITED;
    }
    error_set(error, "%s did not return in %d cycles", name, CYCLE_LIMIT);
    return AT76EMU_TIMEOUT;
}

enum at76emu_status at76_call(struct machine *machine, const struct prototype *prototype,
                              uint16_t address, const int64_t *arguments,
                              struct at76emu_return *result, struct error *error)
{
    struct at76 *at76 = at76_of(machine);
    struct call_core *core = at76->call_core =
        at76->call_core ? at76->call_core : create_core(&at76->chip);
    struct cpu_state *owner = &at76->chip.state.cpu;
    const uint32_t sp = cpu_word(owner, REG_SPL);
    if (!core || sp < RAM_START + PROTOTYPE_MAX_ARGUMENTS * sizeof *arguments + 2 ||
        sp >= RAM_END) {
        error_set(error,
                  core ? "cannot call %s: SP is 0x%04X, which leaves no stack" : "out of memory",
                  prototype->name, sp);
        return AT76EMU_ERROR;
    }
    borrow_memories(core);
    borrow_probes(core, &machine->probes);
    pass_arguments(core, prototype, arguments, sp);
    core->state.pc = address & PC_MASK;
    cpu_run(&core->cpu, CYCLE_LIMIT);
    if (!core->has_returned)
        return explain_no_return(&core->state, prototype->name, error);

    /* All but the call's own stack. */
    copy_ram(owner, &core->state, RAM_START, core->state.lowest_sp + 1U);
    copy_ram(owner, &core->state, sp + 1, RAM_END);
    owner->lowest_sp =
        core->state.lowest_sp < owner->lowest_sp ? core->state.lowest_sp : owner->lowest_sp;
    const uint8_t *returned =
        core->state.data + ARGUMENT_REGISTERS_END - registers_for(prototype->result);
    uint64_t bits = 0;
    for (uint32_t i = 0; i < prototype->result.size; i++)
        bits |= (uint64_t)returned[i] << (8 * i);
    if (result)
        *result =
            (struct at76emu_return){integer_type_wrap(prototype->result, bits), core->state.now};
    return AT76EMU_OK;
}
