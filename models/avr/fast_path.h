/* The fast path: common instructions, pre-decoded and run straight on simavr's state.
 *
 * simavr stays the judge. Whatever is rare or touchy is declined and goes through step.c: anything
 * that changes I or writes SP, SLEEP, SBI and CBI, illegal opcodes, and any access to the core's
 * own memory that would raise a diagnostic. tests/unit/test_fast_path.c runs both in lock step.
 */
#pragma once

#include "avr/idle_loops.h"
#include "avr/memory_map.h"

struct cpu;

/* A skip from the last word lands up to three words past it. */
#define FAST_OPS (PROGRAM_WORDS + 3)

struct fast_op {
    uint8_t kind;
    uint8_t d;
    uint8_t r;
    bool closes_idle_loop;
    uint16_t k; /* as in struct instruction, but targets count words */
    uint8_t words;
    uint8_t next_words;
};

struct fast_program {
    struct fast_op ops[FAST_OPS];
    struct idle_loop loops[PROGRAM_WORDS]; /* by the word that closes them */
    bool is_current;
};

/* Runs until the deadline, an instruction that it declines, or a bus access that changes what the
 * core has to do. Time must be left, no interrupt due and no observer attached. Returns false if it
 * declined.
 */
bool fast_path_run(struct cpu *cpu);
