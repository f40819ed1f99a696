/* simavr cannot hook addresses above 0x136, and checks none. So it gets a plain 64 KiB array and
 * no hooks at all. Before an instruction runs, its addresses are worked out here, and whatever it
 * will read from the bus is staged in that array; afterwards, what it wrote is passed on. */
#include "avr/step.h"

#include "avr/checks.h"

#include <sim_avr.h>
#include <sim_core.h>
#include <stdlib.h>
#include <string.h>

#define INTERRUPT_ENTRY_CYCLES 4
#define LPM_CYCLES 3

/* At most two bytes, at consecutive addresses: upwards for reads, downwards for writes. */
struct accesses {
    uint16_t address;
    uint8_t reads;
    uint8_t writes;
    bool is_push;
    bool is_pop;
    uint8_t first_tag; /* of a return address that is pushed; else 0 */
};

bool step_create_core(struct cpu *cpu)
{
    avr_t *avr = calloc(1, sizeof *avr);
    if (!avr)
        return false;
    avr->mmcu = "at76c402";
    avr->ioend = IO_END - 1;
    avr->ramend = 0xFFFF;
    avr->flashend = PROGRAM_BYTES - 1;
    avr->vector_size = 4;
    avr_init(avr);
    free(avr->flash);
    free(avr->data);
    avr->flash = cpu->state->program;
    avr->data = cpu->state->data;
    avr->run_cycle_count = 0; /* or avr_run_one() goes on to the next instruction by itself */
    cpu->simavr = avr;
    return true;
}

void step_destroy_core(struct cpu *cpu)
{
    avr_t *avr = cpu->simavr;
    if (!avr)
        return;
    avr->flash = NULL;
    avr->data = NULL;
    avr_terminate(avr);
    /* avr_terminate() leaves these behind. */
    avr_free_irq(avr->interrupts.irq, AVR_INT_IRQ_COUNT);
    free(avr->irq_pool.irq);
    free(avr->trace_data);
    free(avr);
    cpu->simavr = NULL;
}

static struct accesses accesses_of(const struct cpu_state *state, struct instruction in)
{
    const uint16_t sp = cpu_word(state, AVR_SPL);
    switch (in.operation) {
    case OP_IN:
    case OP_LDS:
    case OP_SBIC:
    case OP_SBIS:
        return (struct accesses){.address = in.k, .reads = 1};
    case OP_OUT:
    case OP_STS:
        return (struct accesses){.address = in.k, .writes = 1};
    case OP_SBI:
    case OP_CBI:
        return (struct accesses){.address = in.k, .reads = 1, .writes = 1};
    case OP_LD:
    case OP_LD_INC:
        return (struct accesses){.address = (uint16_t)(cpu_word(state, in.r) + in.k), .reads = 1};
    case OP_LD_DEC:
        return (struct accesses){.address = (uint16_t)(cpu_word(state, in.r) - 1), .reads = 1};
    case OP_ST:
    case OP_ST_INC:
        return (struct accesses){.address = (uint16_t)(cpu_word(state, in.r) + in.k), .writes = 1};
    case OP_ST_DEC:
        return (struct accesses){.address = (uint16_t)(cpu_word(state, in.r) - 1), .writes = 1};
    case OP_PUSH:
        return (struct accesses){.address = sp, .writes = 1, .is_push = true};
    case OP_RCALL:
    case OP_CALL:
    case OP_ICALL:
        return (struct accesses){
            .address = sp,
            .writes = 2,
            .is_push = true,
            .first_tag = instruction_flow(in, state->pc) == FLOW_CALL ? RAM_CALL_HIGH : 0};
    case OP_POP:
        return (struct accesses){.address = (uint16_t)(sp + 1), .reads = 1, .is_pop = true};
    case OP_RET:
    case OP_RETI:
        return (struct accesses){.address = (uint16_t)(sp + 1), .reads = 2, .is_pop = true};
    default:
        return (struct accesses){0};
    }
}

static bool is_ram(uint16_t address)
{
    return address >= RAM_START && address < RAM_END;
}

static void report_access(const struct cpu *cpu, uint16_t address, uint8_t value, bool is_write)
{
    if (!cpu->probes->watch_cpu)
        return;
    const struct cpu_access access = {cpu->state->now, cpu->state->pc, address,
                                      value,           is_write,       !cpu_owns(address)};
    PROBES_TELL(cpu->probes, access, &access);
}

static void stage_read(struct cpu *cpu, uint16_t address)
{
    struct cpu_state *state = cpu->state;
    if (!cpu_owns(address))
        state->data[address] = cpu->bus.read(cpu->bus.context, address).value;
    else if (is_ram(address) && state->ram_tags[address - RAM_START] == RAM_UNWRITTEN)
        check_unwritten(cpu, address);
    report_access(cpu, address, cpu_peek(state, address), false);
}

static void unstage(struct cpu_state *state, uint16_t address)
{
    if (!cpu_owns(address) || address == AVR_SREG)
        state->data[address] = 0;
}

/* `pushed` is the tag of a push, and 0 for a store. */
static void commit_write(struct cpu *cpu, uint16_t address, uint8_t pushed)
{
    const bool is_push = pushed != 0;
    struct cpu_state *state = cpu->state;
    const uint8_t value = state->data[address];
    if (is_push)
        check_push(cpu, address);
    if (is_ram(address) && is_push)
        state->ram_tags[address - RAM_START] = pushed;
    else if (is_ram(address))
        check_store(cpu, address);
    else if (!cpu_owns(address))
        cpu->bus.write(cpu->bus.context, address, value);
    unstage(state, address);

    /* Compilers write SPH first, so SP is whole again once SPL is written. */
    const uint16_t sp = cpu_word(state, AVR_SPL);
    if (address == AVR_SPL) {
        forget_frames(state, sp);
        check_stack_pointer(cpu);
    }
    if ((is_push || address == AVR_SPL) && sp >= RAM_START - 1 && sp < state->lowest_sp)
        state->lowest_sp = sp;
    report_access(cpu, address, value, true);
}

static void commit(struct cpu *cpu, struct accesses accesses)
{
    const uint8_t tags[] = {accesses.first_tag ? RAM_RETURN_LOW : RAM_DATA,
                            accesses.first_tag ? accesses.first_tag : RAM_DATA};
    for (uint16_t i = 0; i < accesses.writes; i++)
        commit_write(cpu, (uint16_t)(accesses.address - i), accesses.is_push ? tags[i] : 0);
    for (uint16_t i = 0; i < accesses.reads; i++) {
        const uint16_t address = (uint16_t)(accesses.address + i);
        if (accesses.is_pop && is_ram(address) && cpu->state->ram_tags[address - RAM_START])
            cpu->state->ram_tags[address - RAM_START] = RAM_DATA;
        unstage(cpu->state, address);
    }
}

static uint32_t run_on_simavr(struct cpu *cpu, struct instruction in)
{
    struct cpu_state *state = cpu->state;
    avr_t *avr = cpu->simavr;
    const struct accesses accesses = accesses_of(state, in);
    check_flow(cpu, in);
    if ((accesses.reads || accesses.writes) && !accesses.is_push && !accesses.is_pop)
        check_access(cpu, accesses.address, accesses.writes > 0);
    for (uint16_t i = 0; i < accesses.reads; i++)
        stage_read(cpu, (uint16_t)(accesses.address + i));

    memcpy(avr->sreg, state->flags, sizeof state->flags);
    avr->pc = state->pc;
    avr->cycle = 0;
    uint32_t next_pc = avr_run_one(avr);
    uint32_t cycles = (uint32_t)avr->cycle;
    memcpy(state->flags, avr->sreg, sizeof state->flags);

    /* simavr takes some ADIW and SBIW for two-word instructions when it skips them. */
    if (instruction_is_skip(in.operation) && cycles > 1) {
        const uint32_t skipped_bytes = cpu->decoded[((state->pc + 2) & PC_MASK) / 2].bytes;
        next_pc = state->pc + 2U + skipped_bytes;
        cycles = 1 + skipped_bytes / 2;
    }
    commit(cpu, accesses); /* before pc moves, so that diagnostics blame this instruction */
    state->pc = (uint16_t)(next_pc & PC_MASK);
    return cycles;
}

static bool is_dead_end(const struct cpu *cpu, uint16_t pc)
{
    const struct instruction in = cpu->decoded[pc / 2];
    return in.operation == OP_SLEEP ||
           ((in.operation == OP_RJMP || in.operation == OP_JMP) && in.k == pc);
}

uint32_t step_instruction(struct cpu *cpu)
{
    struct cpu_state *state = cpu->state;
    const struct instruction in = cpu->decoded[state->pc / 2];
    state->interrupt_shadow = false;

    switch (in.operation) {
    case OP_ILLEGAL:
        state->mode = CPU_FAULTED;
        cpu_blame(cpu, DIAG_ILLEGAL_OPCODE, program_word(state->program, state->pc));
        return 0;
    case OP_SLEEP: /* simavr would wait on the wall clock */
        state->mode = CPU_SLEEPING;
        state->pc = (state->pc + 2) & PC_MASK;
        return 1;
    case OP_LPM: /* simavr would read past program RAM */
    case OP_ELPM:
        state->data[0] = state->program[cpu_word(state, 30) % PROGRAM_BYTES];
        state->pc = (state->pc + 2) & PC_MASK;
        return LPM_CYCLES;
    default:
        break;
    }

    const bool was_enabled = state->flags[FLAG_I];
    const uint32_t cycles = run_on_simavr(cpu, in);
    state->interrupt_shadow = in.operation == OP_RETI ||
                              (in.operation == OP_BSET && in.r == FLAG_I) ||
                              (state->flags[FLAG_I] && !was_enabled);
    if (in.operation == OP_BCLR && in.r == FLAG_I && is_dead_end(cpu, state->pc)) {
        state->mode = CPU_EXITED;
        if (cpu->decoded[state->pc / 2].operation != OP_SLEEP)
            check_halt(cpu, state->pc);
    }
    return cycles;
}

uint32_t step_enter_interrupt(struct cpu *cpu, uint8_t vector)
{
    struct cpu_state *state = cpu->state;
    const uint16_t sp = cpu_word(state, AVR_SPL);
    check_interrupt(cpu, vector);
    _avr_push_addr(cpu->simavr, state->pc);
    commit(cpu, (struct accesses){
                    .address = sp, .writes = 2, .is_push = true, .first_tag = RAM_INTERRUPT_HIGH});
    state->flags[FLAG_I] = 0;
    state->pc = (uint16_t)(4 * vector);
    return INTERRUPT_ENTRY_CYCLES;
}
