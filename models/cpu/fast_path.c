#include "cpu/fast_path.h"

#include "chip/registers.h"
#include "chip/ticks.h"
#include "cpu/cpu.h"

/* The helpers must melt into the one loop, so that `struct run` lives in registers. */
#define INLINE static inline __attribute__((always_inline))

/* Kinds of op, after those of enum operation. */
enum {
    FAST_DECLINE = OP_ILLEGAL,
    FAST_WRAP = OP_COUNT, /* past the last word */
    FAST_TAKE,            /* IN or LDS from the source FIFO */
    FAST_GIVE,            /* OUT or STS to the sink FIFO */
    FAST_COPY,            /* IN from the source, then STS of the same register to the sink */
};

struct run {
    struct cpu *cpu;
    struct cpu_state *state;
    const struct fast_op *op;
    int64_t cycles_left;
    /* The last jump taken, if only steady reads have happened since. */
    const struct fast_op *last_jump;
    int64_t cycles_left_at_jump;
};

static uint8_t kind_of(const struct cpu *cpu, struct instruction in, struct instruction next)
{
    switch (in.operation) {
    case OP_SLEEP:
    case OP_RETI:
    case OP_SBI:
    case OP_CBI:
        return FAST_DECLINE;
    case OP_BSET:
    case OP_BCLR:
        return in.r == FLAG_I ? FAST_DECLINE : in.operation;
    case OP_LD_INC:
    case OP_LD_DEC:
    case OP_ST_INC:
    case OP_ST_DEC: /* undefined where the register is part of the pointer */
        return in.d / 2 == in.r / 2 ? FAST_DECLINE : in.operation;
    case OP_IN:
    case OP_LDS:
        if (in.k != cpu->source.address)
            return OP_LDS;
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
            .kind = kind_of(cpu, in, next),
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
    program->is_current = true;
}

/* Time. cpu->burst_end is the tick that cycles_left counts down to. */

INLINE void publish(const struct run *run)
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
    const uint32_t cycles = ((uint32_t)ticks + cpu->ticks_per_cycle - 1) / cpu->ticks_per_cycle;
    cpu->burst_end = state->now + (uint64_t)cycles * cpu->ticks_per_cycle;
    return cycles;
}

INLINE bool next(struct run *run, uint32_t words, uint32_t cycles)
{
    run->op += words;
    run->cycles_left -= cycles;
    return true;
}

/* Flags. */

INLINE void set_sign_flags(uint8_t *flags, uint32_t is_negative, uint32_t overflows)
{
    flags[FLAG_N] = (uint8_t)is_negative;
    flags[FLAG_V] = (uint8_t)overflows;
    flags[FLAG_S] = (uint8_t)(is_negative ^ overflows);
}

INLINE uint8_t logic(uint8_t *flags, uint32_t result, bool overflows)
{
    flags[FLAG_Z] = (uint8_t)result == 0;
    set_sign_flags(flags, (result >> 7) & 1, overflows);
    return (uint8_t)result;
}

/* `result` is a + b or a - b, with or without carry, and wider than a byte. */
INLINE uint8_t sum(uint8_t *flags, uint32_t a, uint32_t b, uint32_t result)
{
    const uint32_t carries = a ^ b ^ result;
    flags[FLAG_C] = (carries >> 8) & 1;
    flags[FLAG_H] = (carries >> 4) & 1;
    return logic(flags, result, ((carries >> 7) ^ (carries >> 8)) & 1);
}

INLINE uint8_t subtract(uint8_t *flags, uint32_t a, uint32_t b)
{
    return sum(flags, a, b, a - b);
}

INLINE uint8_t subtract_borrow(uint8_t *flags, uint32_t a, uint32_t b)
{
    const uint8_t was_zero = flags[FLAG_Z];
    const uint8_t result = sum(flags, a, b, a - b - flags[FLAG_C]);
    flags[FLAG_Z] = was_zero & (result == 0);
    return result;
}

INLINE uint8_t shift_right(uint8_t *flags, uint32_t value, uint32_t top_bit)
{
    flags[FLAG_C] = value & 1;
    return logic(flags, value >> 1 | top_bit << 7, (value ^ top_bit) & 1);
}

INLINE void set_word(struct cpu_state *state, uint32_t low_address, uint32_t value)
{
    state->data[low_address] = (uint8_t)value;
    state->data[low_address + 1] = (uint8_t)(value >> 8);
}

INLINE bool word_sum(struct run *run, uint32_t addend)
{
    const uint32_t before = cpu_word(run->state, run->op->d);
    const uint32_t result = before + addend;
    const uint32_t carry = (result >> 16) & 1;
    set_word(run->state, run->op->d, result);
    run->state->flags[FLAG_C] = (uint8_t)carry;
    run->state->flags[FLAG_Z] = (uint16_t)result == 0;
    set_sign_flags(run->state->flags, (result >> 15) & 1, (((before ^ result) >> 15) & 1) ^ carry);
    return next(run, 1, 2);
}

/* Memory. Each returns false, having changed nothing, to decline. */

INLINE bool load(struct run *run, uint32_t address, uint8_t *value)
{
    struct cpu_state *state = run->state;
    if (address - RAM_START < RAM_BYTES) {
        if (!state->ram_written[address - RAM_START])
            return false;
        *value = state->data[address];
    } else if (cpu_owns((uint16_t)address)) {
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

INLINE bool store(struct run *run, uint32_t address, uint8_t value)
{
    if (address - RAM_START < RAM_BYTES) {
        run->state->data[address] = value;
        run->state->ram_written[address - RAM_START] = true;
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
INLINE bool access_indirect(struct run *run, bool is_store, int32_t before, int32_t after)
{
    const struct fast_op *op = run->op;
    struct cpu_state *state = run->state;
    const uint32_t address = (uint16_t)(cpu_word(state, op->r) + op->k + before);
    if (address < IO_START || !(is_store ? store(run, address, state->data[op->d])
                                         : load(run, address, &state->data[op->d])))
        return false;
    if (before || after)
        set_word(state, op->r, address + (uint32_t)after);
    return next(run, 1, 2);
}

/* IN and OUT are one word and one cycle; LDS and STS are two of each. */
INLINE bool load_direct(struct run *run)
{
    const struct fast_op *op = run->op;
    return load(run, op->k, &run->state->data[op->d]) && next(run, op->words, op->words);
}

INLINE bool store_direct(struct run *run)
{
    const struct fast_op *op = run->op;
    return store(run, op->k, run->state->data[op->d]) && next(run, op->words, op->words);
}

INLINE bool has_room(const struct cpu_stream *stream)
{
    return *stream->position < stream->limit;
}

INLINE uint8_t *advance(const struct cpu_stream *stream)
{
    return &stream->bytes[(*stream->position)++];
}

INLINE bool take(struct run *run)
{
    if (!has_room(&run->cpu->source))
        return load_direct(run);
    run->state->data[run->op->d] = *advance(&run->cpu->source);
    run->last_jump = NULL;
    return next(run, run->op->words, run->op->words);
}

INLINE bool give(struct run *run)
{
    if (!has_room(&run->cpu->sink))
        return store_direct(run);
    *advance(&run->cpu->sink) = run->state->data[run->op->d];
    return next(run, run->op->words, run->op->words);
}

/* Takes all the pairs that follow one another in one go. */
INLINE bool copy(struct run *run)
{
    const struct cpu_stream source = run->cpu->source;
    const struct cpu_stream sink = run->cpu->sink;
    uint32_t from = *source.position;
    uint32_t to = *sink.position;
    if (from >= source.limit || to >= sink.limit || run->cycles_left < 2)
        return take(run);
    do {
        const uint8_t byte = source.bytes[from++];
        run->state->data[run->op->d] = byte;
        sink.bytes[to++] = byte;
        next(run, 3, 3);
    } while (run->op->kind == FAST_COPY && from < source.limit && to < sink.limit &&
             run->cycles_left >= 2);
    *source.position = from;
    *sink.position = to;
    return true;
}

INLINE bool push(struct cpu_state *state, uint32_t value, uint32_t bytes)
{
    const uint32_t sp = cpu_word(state, REG_SPL);
    if (sp >= RAM_END || sp + 1 < state->stack_floor + bytes)
        return false;
    for (uint32_t i = 0; i < bytes; i++) {
        state->data[sp - i] = (uint8_t)(value >> (8 * i));
        state->ram_written[sp - i - RAM_START] = true;
    }
    set_word(state, REG_SPL, sp - bytes);
    if (sp - bytes < state->lowest_sp)
        state->lowest_sp = (uint16_t)(sp - bytes);
    return true;
}

INLINE bool pop(struct cpu_state *state, uint32_t *value, uint32_t bytes)
{
    const uint32_t sp = cpu_word(state, REG_SPL);
    *value = 0;
    for (uint32_t at = sp + 1; at <= sp + bytes; at++) {
        if (at - RAM_START >= RAM_BYTES || !state->ram_written[at - RAM_START])
            return false;
        *value = *value << 8 | state->data[at];
    }
    set_word(state, REG_SPL, sp + bytes);
    return true;
}

/* Control flow. */

INLINE bool go_to(struct run *run, uint32_t word, uint32_t cycles)
{
    run->op = &run->cpu->fast.ops[word % PROGRAM_WORDS];
    run->cycles_left -= cycles;
    run->last_jump = NULL;
    return true;
}

INLINE bool jump(struct run *run, uint32_t cycles)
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

INLINE bool call(struct run *run, uint32_t word, uint32_t cycles)
{
    const uint32_t back = (uint32_t)(run->op - run->cpu->fast.ops) + run->op->words;
    return push(run->state, back, 2) && go_to(run, word, cycles);
}

INLINE bool skip_if(struct run *run, bool skips)
{
    if (skips)
        return next(run, 1U + run->op->next_words, 1U + run->op->next_words);
    return next(run, 1, 1);
}

INLINE bool set(struct run *run, uint32_t value)
{
    run->state->data[run->op->d] = (uint8_t)value;
    return next(run, 1, 1);
}

INLINE bool execute(struct run *run)
{
    const struct fast_op *op = run->op;
    struct cpu_state *state = run->state;
    uint8_t *flags = state->flags;
    const uint32_t d = state->data[op->d];
    const uint8_t *r = &state->data[op->r];
    uint32_t popped = 0;
    uint8_t loaded = 0;

    /* clang-format off */
    switch (op->kind) {
    case OP_NOP:
    case OP_WDR:    return next(run, 1, 1);
    case OP_ADD:    return set(run, sum(flags, d, *r, d + *r));
    case OP_ADC:    return set(run, sum(flags, d, *r, d + *r + flags[FLAG_C]));
    case OP_SUB:    return set(run, subtract(flags, d, *r));
    case OP_SUBI:   return set(run, subtract(flags, d, op->k));
    case OP_NEG:    return set(run, subtract(flags, 0, d));
    case OP_SBC:    return set(run, subtract_borrow(flags, d, *r));
    case OP_SBCI:   return set(run, subtract_borrow(flags, d, op->k));
    case OP_CP:     subtract(flags, d, *r); return next(run, 1, 1);
    case OP_CPI:    subtract(flags, d, op->k); return next(run, 1, 1);
    case OP_CPC:    subtract_borrow(flags, d, *r); return next(run, 1, 1);
    case OP_AND:    return set(run, logic(flags, d & *r, false));
    case OP_ANDI:   return set(run, logic(flags, d & op->k, false));
    case OP_OR:     return set(run, logic(flags, d | *r, false));
    case OP_ORI:    return set(run, logic(flags, d | op->k, false));
    case OP_EOR:    return set(run, logic(flags, d ^ *r, false));
    case OP_COM:    flags[FLAG_C] = 1; return set(run, logic(flags, ~d, false));
    case OP_INC:    return set(run, logic(flags, d + 1, d == 0x7F));
    case OP_DEC:    return set(run, logic(flags, d - 1, d == 0x80));
    case OP_ASR:    return set(run, shift_right(flags, d, d >> 7));
    case OP_LSR:    return set(run, shift_right(flags, d, 0));
    case OP_ROR:    return set(run, shift_right(flags, d, flags[FLAG_C]));
    case OP_ADIW:   return word_sum(run, op->k);
    case OP_SBIW:   return word_sum(run, 0U - op->k);
    case OP_MOV:    return set(run, *r);
    case OP_LDI:    return set(run, op->k);
    case OP_SWAP:   return set(run, d << 4 | d >> 4);
    case OP_BLD:    return set(run, (d & ~(1U << op->r)) | (uint32_t)flags[FLAG_T] << op->r);
    case OP_BST:    flags[FLAG_T] = (d >> op->r) & 1; return next(run, 1, 1);
    case OP_BSET:   flags[op->r] = 1; return next(run, 1, 1);
    case OP_BCLR:   flags[op->r] = 0; return next(run, 1, 1);

    case OP_CPSE:   return skip_if(run, d == *r);
    case OP_SBRC:   return skip_if(run, !((d >> op->r) & 1));
    case OP_SBRS:   return skip_if(run, (d >> op->r) & 1);
    case OP_SBIC:   return load(run, op->k, &loaded) && skip_if(run, !((loaded >> op->r) & 1));
    case OP_SBIS:   return load(run, op->k, &loaded) && skip_if(run, (loaded >> op->r) & 1);
    case OP_BRBS:   return flags[op->r] ? jump(run, 2) : next(run, 1, 1);
    case OP_BRBC:   return flags[op->r] ? next(run, 1, 1) : jump(run, 2);
    case OP_RJMP:   return jump(run, 2);
    case OP_JMP:    return jump(run, 3);
    case OP_IJMP:   return go_to(run, cpu_word(state, 30), 2);
    case OP_RCALL:  return call(run, op->k, 3);
    case OP_CALL:   return call(run, op->k, 4);
    case OP_ICALL:  return call(run, cpu_word(state, 30), 3);
    case OP_RET:    return pop(state, &popped, 2) && go_to(run, popped, 4);
    case FAST_WRAP: return go_to(run, (uint32_t)(op - run->cpu->fast.ops), 0);

    case OP_PUSH:   return push(state, d, 1) && next(run, 1, 2);
    case OP_POP:    return pop(state, &popped, 1) && set(run, popped) && next(run, 0, 1);
    case OP_LDS:    return load_direct(run);
    case OP_STS:    return store_direct(run);
    case OP_LD:     return access_indirect(run, false, 0, 0);
    case OP_LD_INC: return access_indirect(run, false, 0, 1);
    case OP_LD_DEC: return access_indirect(run, false, -1, 0);
    case OP_ST:     return access_indirect(run, true, 0, 0);
    case OP_ST_INC: return access_indirect(run, true, 0, 1);
    case OP_ST_DEC: return access_indirect(run, true, -1, 0);
    case OP_LPM:
    case OP_ELPM:   state->data[0] = state->program[cpu_word(state, 30) % PROGRAM_BYTES];
                    return next(run, 1, 3);
    case FAST_TAKE: return take(run);
    case FAST_GIVE: return give(run);
    case FAST_COPY: return copy(run);
    default:        return false;
    }
    /* clang-format on */
}

bool fast_path_run(struct cpu *cpu)
{
    if (!cpu->fast.is_current)
        translate(cpu);
    struct run run = {.cpu = cpu,
                      .state = cpu->state,
                      .op = &cpu->fast.ops[cpu->state->pc / 2],
                      .cycles_left = plan_burst(cpu)};
    while (run.cycles_left > 0 && execute(&run)) {
    }
    publish(&run);
    return run.cycles_left <= 0;
}
