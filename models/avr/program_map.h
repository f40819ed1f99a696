/* What a program's symbols say about its memories. All zeros if it has none. */
#pragma once

#include "avr/memory_map.h"

#include <stdbool.h>
#include <stdint.h>

enum code_mark {
    CODE_LABEL = 1,    /* a symbol starts here */
    CODE_FUNCTION = 2, /* inside one that has a size, as compiled functions do */
    CODE_DATA = 4,
    CODE_MAIN = 8,
    CODE_EXIT = 16,
};

/* Overruns are looked for within this many bytes past a variable, and twice as many before. */
#define LONGEST_STRIDE 4

struct program_map {
    uint8_t marks[PROGRAM_WORDS];
    uint8_t divisor_bytes[PROGRAM_WORDS]; /* inside libgcc's divisions; else 0 */
    uint16_t variables[RAM_BYTES];        /* the start of the one that has this byte, or 0 */
    bool is_near_an_end[RAM_BYTES];
    uint16_t heap_end_pointer; /* where malloc() keeps the heap's end, or 0 */
    bool has_exit;
};
