/* The register table (registers.def) as constants and as data. */
#pragma once

#include "base/register_table.h"

/* REG_TG_CMD and the like: data-space addresses. */
enum {
#define REGISTER(name, address, ...) REG_##name = (address),
#define FIELD(...)
#include "at76c402/registers.def"
};

/* TG_CMD_START and the like: bit masks, under the names that the firmware SDK uses. */
enum {
#define REGISTER(...)
#define FIELD(group, name, shift, width, ...) group##_##name = ((1 << (width)) - 1) << (shift),
#include "at76c402/registers.def"
};

enum {
#define REGISTER(name, ...) INDEX_OF_##name,
#define FIELD(...)
#include "at76c402/registers.def"
    CHIP_REGISTER_COUNT
};

/* Every register lies below this address. */
#define REGISTER_SPACE 0x2000

enum register_block {

    BLOCK_CPU,
    BLOCK_SENSOR,
    BLOCK_PARALLEL,
    BLOCK_PINS,
    BLOCK_FLASH,
    BLOCK_USB,
};

/* Vector n is at byte address 4n. A lower number wins. */
enum vector {
    VECTOR_USB = 1,
    VECTOR_SUSPEND_RESUME = 2,
    VECTOR_PARALLEL = 5,
    VECTOR_EXTERNAL = 6,
    VECTOR_COUNT = 8
};

extern const struct register_table chip_registers;

/* As register_find(), but quick enough for the bus. */
const struct register_info *register_at(uint16_t address);
