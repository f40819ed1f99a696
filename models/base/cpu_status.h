/* How any core stands, between two instructions. */
#pragma once

#include <stdint.h>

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
