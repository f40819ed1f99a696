/* Diagnostics: things that firmware did which silicon would punish in silence.
 *
 * The log keeps one entry for each kind and place in the program, in order of first appearance.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The kinds that cores and parts raise. A machine numbers its own from DIAG_FIRST_OWN, and has a
 * table with a name and advice for each kind that it can raise. */
enum {
    DIAG_NONE,
    DIAG_ILLEGAL_OPCODE,
    DIAG_UNINITIALIZED_READ,
    DIAG_STACK_OVERFLOW,
    DIAG_FLASH_BUSY,
    DIAG_UNSPECIFIED,
    DIAG_FIRST_OWN,
    DIAG_LIMIT = 64
};

struct diagnostic_kind {
    const char *name;   /* the id as users see it, such as "fifo-underrun" */
    const char *advice; /* one sentence on what happened and what to change */
};

/* Once this many places are known, only kinds not yet seen get an entry of their own; the rest
 * are counted with the first entry of their kind. */
#define DIAGNOSTIC_PLACES 256

struct diagnostic {
    uint64_t first_tick;
    uint64_t count;
    uint32_t id;
    uint16_t pc;      /* byte address of the instruction to blame */
    uint16_t address; /* the data address first involved; for an illegal opcode, the opcode */
};

struct diagnostic_log {
    struct diagnostic entries[DIAGNOSTIC_PLACES + DIAG_LIMIT];
    uint32_t count;
};

/* Returns the entry that was counted. */
const struct diagnostic *diagnostic_log_add(struct diagnostic_log *log, uint32_t id, uint64_t tick,
                                            uint16_t pc, uint16_t address);
