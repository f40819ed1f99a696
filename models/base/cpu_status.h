/* How any core stands, between two instructions. */
#pragma once
#include "base/diagnostics.h"

enum cpu_mode {
    CPU_HELD, /* in reset */
    CPU_RUNNING,
    CPU_SLEEPING,
    CPU_EXITED,
    CPU_FAULTED, /* pc is at an illegal opcode */
};

struct cpu_status {
    enum cpu_mode mode;
    uint64_t tick;        /* on which the next instruction starts */
    uint64_t cycles;      /* clocks since the first instruction, the idle ones included */
    uint64_t idle_cycles; /* asleep or in reset */
    uint32_t stack_bytes; /* the deepest that the stack has been */
    uint16_t pc;          /* byte address */
    uint16_t opcode;
    uint16_t sp;
    uint8_t exit_status;
};

#define POLL_LIMIT 6

struct poll {
    uint16_t address;
    uint8_t awaited; /* the bits of which any one would end the loop by changing; 0 if unknown */
};

/* Where a program is, and what it waits for. */
struct whereabouts {
    struct call_stack stack;
    struct poll polls[POLL_LIMIT];
    uint32_t poll_count;
    char why[CAUSE_BYTES]; /* it will not go on; "" if that is not known */
};
