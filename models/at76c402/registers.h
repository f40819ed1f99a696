/* The register table (registers.def) as constants and as data. */
#pragma once

#include <stddef.h>
#include <stdint.h>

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

/* Every register lies below this address. */
#define REGISTER_SPACE 0x2000

enum register_block {
    BLOCK_NONE,
    BLOCK_CPU,
    BLOCK_SENSOR,
    BLOCK_PARALLEL,
    BLOCK_PINS,
    BLOCK_FLASH,
    BLOCK_USB,
};

struct register_info {
    const char *name;
    const char *field_group;
    const char *summary;
    enum register_block block;
    uint16_t address;
    uint8_t readable;
    uint8_t writable;
    uint8_t reset;
};

struct register_field {
    const char *group;
    const char *name;
    const char *summary;
    uint8_t shift;
    uint8_t width;
    char standing;
};

/* Both return NULL past the end. Registers come in address order. */
const struct register_info *register_by_index(size_t index);
const struct register_field *register_field_by_index(const struct register_info *info,
                                                     size_t index);

/* Both return NULL where there is no such register. Names match in any letter case. */
const struct register_info *register_at(uint16_t address);
const struct register_info *register_named(const char *name);

static inline uint8_t register_field_mask(const struct register_field *field)
{
    return (uint8_t)(((1U << field->width) - 1) << field->shift);
}
