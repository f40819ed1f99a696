#include "avr/fast_path.h"

#include "avr/checks.h"
#include "avr/fast_alu.h"
#include "base/ticks.h"

#include <stddef.h>

#define LONGEST_COPY 16

/* Kinds of op, after those of enum operation. */
enum {
    FAST_DECLINE = OP_ILLEGAL,
    FAST_WRAP = OP_COUNT, /* past the last word */
    FAST_BRCS,
    FAST_BREQ,
    FAST_BRCC,
    FAST_BRNE,
    FAST_RESERVE, /* RCALL of the next instruction, to make room on the stack */
    FAST_DIVIDE,  /* a call of libgcc's division */
    FAST_TAKE,    /* IN or LDS from the source FIFO */
    FAST_GIVE,    /* OUT or STS to the sink FIFO */
    FAST_COPY,    /* k times: IN from the source, then STS of that register to the sink */
};

struct run {
    struct cpu *cpu;
    struct cpu_state *state;
    const struct fast_op *op;
    int64_t cycles_left;
    struct alu alu;
    /* The last jump taken, if only steady reads have happened since. */
    const struct fast_op *last_jump;
    int64_t cycles_left_at_jump;
};

static uint8_t kind_of(const struct cpu *cpu, uint16_t pc, struct instruction in,
                       struct instruction next)
{
    switch (in.operation) {
    case OP_RCALL:
    case OP_CALL:
        if (cpu->map.divisor_bytes[in.k / 2])
            return FAST_DIVIDE;
        return instruction_flow(in, pc) == FLOW_CALL ? in.operation : FAST_RESERVE;
    case OP_SLEEP:
    case OP_RETI:
    case OP_SBI:
    case OP_CBI:
        return FAST_DECLINE;
    case OP_BSET:
    case OP_BCLR:
        return in.r == FLAG_C || in.r == FLAG_T ? in.operation : FAST_DECLINE;
    case OP_BRBS:
        return in.r <= FLAG_Z ? FAST_BRCS + in.r : OP_BRBS;
    case OP_BRBC:
        return in.r <= FLAG_Z ? FAST_BRCC + in.r : OP_BRBC;
    case OP_LD_INC:
    case OP_LD_DEC:
    case OP_ST_INC:
    case OP_ST_DEC: /* undefined where the register is part of the pointer */
        return in.d / 2 == in.r / 2 ? FAST_DECLINE : in.operation;
    case OP_IN:
    case OP_LDS:
        if (in.k != cpu->source.address)
            return in.k < IO_START ? FAST_DECLINE : OP_LDS;
        return in.operation == OP_IN && next.operation == OP_STS && next.k == cpu->sink.address &&
                       next.d == in.d
                   ? FAST_COPY
                   : FAST_TAKE;
    case OP_OUT:
    case OP_STS:
        return in.k == cpu->sink.address ? FAST_GIVE : OP_STS;
    default:
        return in.operation;
    }
}

static void translate(struct cpu *cpu)
{
    struct fast_program *program = &cpu->fast;
    for (uint16_t word = 0; word < PROGRAM_WORDS; word++) {
        const struct instruction in = cpu->decoded[word];
        const struct instruction next = cpu->decoded[(word + in.bytes / 2) % PROGRAM_WORDS];
        const bool jumps = in.operation == OP_BRBS || in.operation == OP_BRBC ||
                           in.operation == OP_RJMP || in.operation == OP_JMP;
        const bool calls = in.operation == OP_RCALL || in.operation == OP_CALL;
        program->ops[word] = (struct fast_op){
            .kind = kind_of(cpu, (uint16_t)(2 * word), in, next),
            .d = in.d,
            .r = in.r,
            .k = jumps || calls ? in.k / 2 : in.k,
            .words = in.bytes / 2,
            .next_words = next.bytes / 2,
            .closes_idle_loop =
                jumps && idle_loop_find(cpu->decoded, (uint16_t)(2 * word), &program->loops[word]),
        };
    }
    for (uint32_t word = PROGRAM_WORDS; word < FAST_OPS; word++)
        program->ops[word] = (struct fast_op){.kind = FAST_WRAP};
    for (uint32_t word = PROGRAM_WORDS; word-- > 0;) {
        struct fast_op *op = &program->ops[word];
        if (op->kind == FAST_COPY)
            op->k = op[3].kind == FAST_COPY ? op[3].k % LONGEST_COPY + 1 : 1;
    }
    program->is_current = true;
}

/* Time. cpu->burst_end is the tick that cycles_left counts down to. */

FAST_INLINE void publish(const struct run *run)
{
    run->state->now = run->cpu->burst_end - (uint64_t)run->cycles_left * run->cpu->ticks_per_cycle;
    run->state->pc = (uint16_t)(2 * (run->op - run->cpu->fast.ops)) & PC_MASK;
}

/* How many cycles may still start. */
static int64_t plan_burst(struct cpu *cpu)
{
    const struct cpu_state *state = cpu->state;
    const bool may_run =
        state->now < cpu->deadline && state->clocked && !(state->requests && state->flags[FLAG_I]);
    const uint64_t ticks = may_run ? ticks_min(cpu->deadline - state->now, INT32_MAX) : 0;
    const uint32_t rounded_up = (uint32_t)ticks + cpu->ticks_per_cycle - 1;
    /* The usual divisor gets a shift. */
    const uint32_t cycles =
        cpu->ticks_per_cycle == 4 ? rounded_up / 4 : rounded_up / cpu->ticks_per_cycle;
    cpu->burst_end = state->now + (uint64_t)cycles * cpu->ticks_per_cycle;
    return cycles;
}

FAST_INLINE bool next(struct run *run, uint32_t words, uint32_t cycles)
{
    run->op += words;
    run->cycles_left -= cycles;
    return true;
}

FAST_INLINE void set_word(struct cpu_state *state, uint32_t low_address, uint32_t value)
{
    state->data[low_address] = (uint8_t)value;
    state->data[low_address + 1] = (uint8_t)(value >> 8);
}

FAST_INLINE bool count_word(struct run *run, uint32_t step)
{
    set_word(run->state, run->op->d,
             alu_count_word(&run->alu, cpu_word(run->state, run->op->d), step));
    return next(run, 1, 2);
}

/* Memory. Each returns false, having changed nothing, to decline. */

FAST_INLINE bool load(struct run *run, uint32_t address, uint8_t *value)
{
    struct cpu_state *state = run->state;
    if (address - RAM_START < RAM_BYTES) {
        if (state->ram_tags[address - RAM_START] == RAM_UNWRITTEN)
            return false;
        *value = state->data[address];
    } else if (cpu_owns((uint16_t)address)) {
        alu_to_flags(&run->alu, state->flags);
        *value = cpu_peek(state, (uint16_t)address);
        run->last_jump = NULL; /* registers and flags, behind the loop finder's back */
    } else {
        publish(run);
        const struct bus_reading reading =
            run->cpu->bus.read(run->cpu->bus.context, (uint16_t)address);
        *value = reading.value;
        if (!reading.is_steady) {
            run->last_jump = NULL;
            run->cycles_left = plan_burst(run->cpu);
        }
    }
    return true;
}

FAST_INLINE bool store(struct run *run, uint32_t address, uint8_t value)
{
    if (address - RAM_START < RAM_BYTES) {
        if (run->state->ram_tags[address - RAM_START] > RAM_DATA)
            return false;
        run->state->data[address] = value;
        run->state->ram_tags[address - RAM_START] = RAM_DATA;
        return true;
    }
    if (cpu_owns((uint16_t)address))
        return false;
    publish(run);
    run->cpu->bus.write(run->cpu->bus.context, (uint16_t)address, value);
    run->cycles_left = plan_burst(run->cpu);
    return true;
}

/* `before` and `after` are what the instruction adds to the pointer around the access. */
FAST_INLINE bool access_indirect(struct run *run, bool is_store, int32_t before, int32_t after)
{
    const struct fast_op *op = run->op;
    struct cpu_state *state = run->state;
    const uint32_t address = (uint16_t)(cpu_word(state, op->r) + op->k + before);
    if (address < IO_START || !(is_store ? store(run, address, state->data[op->d])
                                         : load(run, address, &state->data[op->d])))
        return false;
    if (address - RAM_START < RAM_BYTES && run->cpu->map.is_near_an_end[address - RAM_START]) {
        publish(run);
        check_access(run->cpu, (uint16_t)address, is_store);
        run->last_jump = NULL;
        run->cycles_left = plan_burst(run->cpu);
    }
    if (before || after)
        set_word(state, op->r, address + (uint32_t)after);
    return next(run, 1, 2);
}

/* IN and OUT are one word and one cycle; LDS and STS are two of each. */
FAST_INLINE bool load_direct(struct run *run, uint32_t address)
{
    const struct fast_op *op = run->op;
    return load(run, address, &run->state->data[op->d]) && next(run, op->words, op->words);
}

FAST_INLINE bool store_direct(struct run *run)
{
    const struct fast_op *op = run->op;
    return store(run, op->k, run->state->data[op->d]) && next(run, op->words, op->words);
}

FAST_INLINE bool has_room(const struct cpu_stream *stream)
{
    return *stream->position < stream->limit;
}

FAST_INLINE uint8_t *advance(const struct cpu_stream *stream)
{
    return &stream->bytes[(*stream->position)++];
}

FAST_INLINE bool take(struct run *run)
{
    if (!has_room(&run->cpu->source))
        return load_direct(run, run->cpu->source.address);
    run->state->data[run->op->d] = *advance(&run->cpu->source);
    run->last_jump = NULL;
    return next(run, run->op->words, run->op->words);
}

FAST_INLINE bool give(struct run *run)
{
    if (!has_room(&run->cpu->sink))
        return store_direct(run);
    *advance(&run->cpu->sink) = run->state->data[run->op->d];
    return next(run, run->op->words, run->op->words);
}

/* Takes all the pairs that follow one another in one go. */
FAST_INLINE bool copy(struct run *run)
{
    const struct cpu_stream *source = &run->cpu->source;
    const struct cpu_stream *sink = &run->cpu->sink;
    const uint32_t pairs = run->op->k;
    const uint32_t from = *source->position;
    const uint32_t to = *sink->position;
    if (from + pairs > source->limit || to + pairs > sink->limit || run->cycles_left < 3 * pairs)
        return take(run);
    *source->position = from + pairs;
    *sink->position = to + pairs;
    run->cycles_left -= 3 * pairs;
    const uint8_t *in = source->bytes + from;
    const uint8_t *end = in + pairs;
    uint8_t *out = sink->bytes + to;
    do {
        run->state->data[run->op->d] = *out++ = *in++;
        run->op += 3;
    } while (in != end);
    return true;
}

FAST_INLINE bool push(struct cpu_state *state, uint32_t value, uint32_t bytes, bool is_call)
{
    const uint32_t sp = cpu_word(state, AVR_SPL);
    if (sp >= RAM_END || sp + 1 < state->stack_floor + bytes)
        return false;
    for (uint32_t i = 0; i < bytes; i++) {
        state->data[sp - i] = (uint8_t)(value >> (8 * i));
        state->ram_tags[sp - i - RAM_START] = !is_call ? RAM_DATA
                                              : i      ? RAM_CALL_HIGH
                                                       : RAM_RETURN_LOW;
    }
    set_word(state, AVR_SPL, sp - bytes);
    if (sp - bytes < state->lowest_sp)
        state->lowest_sp = (uint16_t)(sp - bytes);
    return true;
}

/* Control flow. */

FAST_INLINE bool go_to(struct run *run, uint32_t word, uint32_t cycles)
{
    run->op = &run->cpu->fast.ops[word % PROGRAM_WORDS];
    run->cycles_left -= cycles;
    run->last_jump = NULL;
    return true;
}

FAST_INLINE bool jump(struct run *run, uint32_t cycles)
{
    const struct fast_op *from = run->op;
    const bool made_whole_pass = run->last_jump == from;
    go_to(run, from->k, cycles);
    if (!from->closes_idle_loop)
        return true;
    if (made_whole_pass && run->cycles_left > 0)
        run->cycles_left -= (int64_t)idle_loop_skip(
            &run->cpu->fast.loops[from - run->cpu->fast.ops], run->state->data,
            (uint64_t)(run->cycles_left_at_jump - run->cycles_left), (uint64_t)run->cycles_left);
    run->last_jump = from;
    run->cycles_left_at_jump = run->cycles_left;
    return true;
}

FAST_INLINE bool call(struct run *run, uint32_t word, uint32_t cycles)
{
    const uint32_t back = (uint32_t)(run->op - run->cpu->fast.ops) + run->op->words;
    return push(run->state, back, 2, run->op->kind != FAST_RESERVE) && go_to(run, word, cycles);
}

FAST_INLINE bool call_directly(struct run *run)
{
    return call(run, run->op->k, 2U + run->op->words);
}

FAST_INLINE bool divide(struct run *run)
{
    return !divides_by_zero(run->cpu, run->op->k) && call_directly(run);
}

FAST_INLINE bool go_by_pointer(struct run *run, bool is_call)
{
    const uint32_t word = cpu_word(run->state, 30);
    return is_plain_target(run->cpu, word, is_call) &&
           (is_call ? call(run, word, 3) : go_to(run, word, 2));
}

FAST_INLINE bool skip_if(struct run *run, bool skips)
{
    if (skips)
        return next(run, 1U + run->op->next_words, 1U + run->op->next_words);
    return next(run, 1, 1);
}

FAST_INLINE bool set(struct run *run, uint32_t value)
{
    run->state->data[run->op->d] = (uint8_t)value;
    return next(run, 1, 1);
}

FAST_INLINE bool branch_if(struct run *run, bool is_taken)
{
    return is_taken ? jump(run, 2) : next(run, 1, 1);
}

FAST_INLINE bool flag_is_set(const struct run *run)
{
    alu_to_flags(&run->alu, run->state->flags);
    return run->state->flags[run->op->r];
}

FAST_INLINE bool set_flag(struct run *run, uint32_t flag, bool value)
{
    if (flag == FLAG_C)
        run->alu.carry = value;
    else
        run->state->flags[FLAG_T] = value;
    return next(run, 1, 1);
}

FAST_INLINE bool discard(struct run *run, uint32_t value)
{
    (void)value;
    return next(run, 1, 1);
}

FAST_INLINE bool skip_if_io_bit(struct run *run, bool level)
{
    uint8_t value = 0;
    return load(run, run->op->k, &value) && skip_if(run, ((value >> run->op->r) & 1) == level);
}

FAST_INLINE bool return_from_call(struct run *run)
{
    struct cpu_state *state = run->state;
    const uint32_t at = cpu_word(state, AVR_SPL) + 1U;
    if (at - RAM_START >= RAM_BYTES - 1)
        return false;
    uint8_t *tags = &state->ram_tags[at - RAM_START];
    if (tags[0] != RAM_CALL_HIGH || tags[1] != RAM_RETURN_LOW)
        return false;
    tags[0] = tags[1] = RAM_DATA;
    set_word(state, AVR_SPL, at + 1);
    return go_to(run, (uint32_t)state->data[at] << 8 | state->data[at + 1], 4);
}

FAST_INLINE bool pop_register(struct run *run)
{
    struct cpu_state *state = run->state;
    const uint32_t at = cpu_word(state, AVR_SPL) + 1U;
    if (at - RAM_START >= RAM_BYTES || state->ram_tags[at - RAM_START] != RAM_DATA)
        return false;
    set_word(state, AVR_SPL, at);
    return set(run, state->data[at]) && next(run, 0, 1);
}

FAST_INLINE bool load_program(struct run *run)
{
    run->state->data[0] = run->state->program[cpu_word(run->state, 30) % PROGRAM_BYTES];
    return next(run, 1, 3);
}

#define RD ((uint32_t)run.state->data[run.op->d])
#define RR ((uint32_t)run.state->data[run.op->r])
#define K ((uint32_t)run.op->k)
#define BIT (1U << run.op->r)

/* Every kind that kind_of() gives, with an expression that runs it and is false to decline. */
/* clang-format off */
#define EACH_KIND(X) \
    X(OP_NOP,       next(&run, 1, 1))                                                \
    X(OP_WDR,       next(&run, 1, 1))                                                \
    X(OP_ADD,       set(&run, alu_add(&run.alu, RD, RR, 0)))                         \
    X(OP_ADC,       set(&run, alu_add(&run.alu, RD, RR, run.alu.carry)))             \
    X(OP_SUB,       set(&run, alu_subtract(&run.alu, RD, RR, 0)))                    \
    X(OP_SUBI,      set(&run, alu_subtract(&run.alu, RD, K, 0)))                     \
    X(OP_NEG,       set(&run, alu_subtract(&run.alu, 0, RD, 0)))                     \
    X(OP_SBC,       set(&run, alu_subtract_more(&run.alu, RD, RR)))                  \
    X(OP_SBCI,      set(&run, alu_subtract_more(&run.alu, RD, K)))                   \
    X(OP_CP,        discard(&run, alu_subtract(&run.alu, RD, RR, 0)))                \
    X(OP_CPI,       discard(&run, alu_subtract(&run.alu, RD, K, 0)))                 \
    X(OP_CPC,       discard(&run, alu_subtract_more(&run.alu, RD, RR)))              \
    X(OP_AND,       set(&run, alu_logic(&run.alu, RD & RR)))                         \
    X(OP_ANDI,      set(&run, alu_logic(&run.alu, RD & K)))                          \
    X(OP_OR,        set(&run, alu_logic(&run.alu, RD | RR)))                         \
    X(OP_ORI,       set(&run, alu_logic(&run.alu, RD | K)))                          \
    X(OP_EOR,       set(&run, alu_logic(&run.alu, RD ^ RR)))                         \
    X(OP_COM,       set(&run, alu_complement(&run.alu, RD)))                         \
    X(OP_INC,       set(&run, alu_count(&run.alu, RD, 1)))                           \
    X(OP_DEC,       set(&run, alu_count(&run.alu, RD, 0U - 1)))                      \
    X(OP_ASR,       set(&run, alu_shift_right(&run.alu, RD, RD >> 7)))               \
    X(OP_LSR,       set(&run, alu_shift_right(&run.alu, RD, 0)))                     \
    X(OP_ROR,       set(&run, alu_shift_right(&run.alu, RD, run.alu.carry)))         \
    X(OP_ADIW,      count_word(&run, K))                                             \
    X(OP_SBIW,      count_word(&run, 0U - K))                                        \
    X(OP_MOV,       set(&run, RR))                                                   \
    X(OP_LDI,       set(&run, K))                                                    \
    X(OP_SWAP,      set(&run, RD << 4 | RD >> 4))                                    \
    X(OP_BLD,       set(&run, (RD & ~BIT) | (run.state->flags[FLAG_T] ? BIT : 0)))   \
    X(OP_BST,       set_flag(&run, FLAG_T, RD & BIT))                                \
    X(OP_BSET,      set_flag(&run, run.op->r, true))                                 \
    X(OP_BCLR,      set_flag(&run, run.op->r, false))                                \
    X(OP_CPSE,      skip_if(&run, RD == RR))                                         \
    X(OP_SBRC,      skip_if(&run, !(RD & BIT)))                                      \
    X(OP_SBRS,      skip_if(&run, RD & BIT))                                         \
    X(OP_SBIC,      skip_if_io_bit(&run, false))                                     \
    X(OP_SBIS,      skip_if_io_bit(&run, true))                                      \
    X(FAST_BRCS,    branch_if(&run, run.alu.carry))                                  \
    X(FAST_BRCC,    branch_if(&run, !run.alu.carry))                                 \
    X(FAST_BREQ,    branch_if(&run, !run.alu.nonzero))                               \
    X(FAST_BRNE,    branch_if(&run, run.alu.nonzero))                                \
    X(OP_BRBS,      branch_if(&run, flag_is_set(&run)))                              \
    X(OP_BRBC,      branch_if(&run, !flag_is_set(&run)))                             \
    X(OP_RJMP,      jump(&run, 2))                                                   \
    X(OP_JMP,       jump(&run, 3))                                                   \
    X(OP_IJMP,      go_by_pointer(&run, false))                                      \
    X(OP_RCALL,     call(&run, K, 3))                                                \
    X(OP_CALL,      call(&run, K, 4))                                                \
    X(OP_ICALL,     go_by_pointer(&run, true))                                       \
    X(OP_RET,       return_from_call(&run))                                          \
    X(FAST_WRAP,    go_to(&run, (uint32_t)(run.op - cpu->fast.ops), 0))              \
    X(OP_PUSH,      push(run.state, RD, 1, false) && next(&run, 1, 2))               \
    X(OP_POP,       pop_register(&run))                                              \
    X(OP_LDS,       load_direct(&run, K))                                            \
    X(OP_STS,       store_direct(&run))                                              \
    X(OP_LD,        access_indirect(&run, false, 0, 0))                              \
    X(OP_LD_INC,    access_indirect(&run, false, 0, 1))                              \
    X(OP_LD_DEC,    access_indirect(&run, false, -1, 0))                             \
    X(OP_ST,        access_indirect(&run, true, 0, 0))                               \
    X(OP_ST_INC,    access_indirect(&run, true, 0, 1))                               \
    X(OP_ST_DEC,    access_indirect(&run, true, -1, 0))                              \
    X(OP_LPM,       load_program(&run))                                              \
    X(OP_ELPM,      load_program(&run))                                              \
    X(FAST_RESERVE, call_directly(&run))                                             \
    X(FAST_DIVIDE,  divide(&run))                                                    \
    X(FAST_TAKE,    take(&run))                                                      \
    X(FAST_GIVE,    give(&run))                                                      \
    X(FAST_COPY,    copy(&run))                                                      \
    X(FAST_DECLINE, false)
/* clang-format on */

/* Each handler ends in a jump of its own to the next, which the processor predicts far better than
 * a switch's one shared jump. That takes GCC's and Clang's labels as values. */
#pragma GCC diagnostic ignored "-Wpedantic"
#define HANDLER_ADDRESS(kind, expression) [kind] = &&run_##kind,
#define HANDLER(name, expression)                                      \
    run_##name : if (!(expression) || run.cycles_left <= 0) goto done; \
    goto *handlers[run.op->kind];

bool fast_path_run(struct cpu *cpu)
{
    static const void *const handlers[] = {EACH_KIND(HANDLER_ADDRESS)};
    if (!alu_can_hold(cpu->state->flags))
        return false;
    if (!cpu->fast.is_current)
        translate(cpu);
    struct run run = {.cpu = cpu,
                      .state = cpu->state,
                      .op = &cpu->fast.ops[cpu->state->pc / 2],
                      .cycles_left = plan_burst(cpu),
                      .alu = alu_from_flags(cpu->state->flags)};
    goto *handlers[run.op->kind];
    EACH_KIND(HANDLER)
done:
    publish(&run);
    alu_to_flags(&run.alu, run.state->flags);
    return run.cycles_left <= 0;
}
