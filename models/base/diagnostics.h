/* Diagnostics: things that firmware did which silicon would punish in silence.
 *
 * The log keeps one entry for each kind and place in the program, in order of first appearance.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum diagnostic_id {
    DIAG_NONE,
    DIAG_ILLEGAL_OPCODE,
    DIAG_UNMAPPED_ACCESS,
    DIAG_READ_ONLY_WRITE,
    DIAG_WRITE_ONLY_READ,
    DIAG_UNINITIALIZED_READ,
    DIAG_STACK_OVERFLOW,
    DIAG_WINDOW_RANGE,
    DIAG_BLADE_RANGE,
    DIAG_LINE_MULTIPLIER,
    DIAG_FIFO_OVERFLOW,
    DIAG_FIFO_UNDERRUN,
    DIAG_READ_LINE_IDLE,
    DIAG_POWERED_DOWN,
    DIAG_USB_FIFO_OVERRUN,
    DIAG_FLASH_BUSY,
    DIAG_UNSPECIFIED,
    DIAG_LCD_DC,
    DIAG_LCD_FRAME_RATE,
    DIAG_COUNT
};

/* Once this many places are known, only kinds not yet seen get an entry of their own; the rest
 * are counted with the first entry of their kind. */
#define DIAGNOSTIC_PLACES 256

struct diagnostic {
    uint64_t first_tick;
    uint64_t count;
    enum diagnostic_id id;
    uint16_t pc;      /* byte address of the instruction to blame */
    uint16_t address; /* the data address first involved; for an illegal opcode, the opcode */
};

struct diagnostic_log {
    struct diagnostic entries[DIAGNOSTIC_PLACES + DIAG_COUNT];
    uint32_t count;
};

/* Returns the entry that was counted. */
const struct diagnostic *diagnostic_log_add(struct diagnostic_log *log, enum diagnostic_id id,
                                            uint64_t tick, uint16_t pc, uint16_t address);

/* The id as users see it, such as "fifo-underrun". */
const char *diagnostic_name(enum diagnostic_id id);

/* One sentence on what happened and what to change. */
const char *diagnostic_advice(enum diagnostic_id id);
