/* Firmware files: ELF, Intel HEX or raw binary, told apart by content. */
#pragma once

#include "avr/memory_map.h"
#include "base/file.h"

#define FIRMWARE_FILE_LIMIT (64 * MIB)

/* avr-gcc puts the data space at this address in its ELF files. */
#define ELF_DATA_SPACE 0x800000U

struct symbol {
    char *name;
    uint16_t address; /* in program RAM, or in the data space if is_data */
    uint16_t size;
    bool is_data;
};

struct firmware {
    uint8_t program[PROGRAM_BYTES]; /* 0xFF where the file says nothing */
    uint32_t program_bytes;         /* up to the last byte that it sets */
    uint16_t static_data_end;       /* RAM_START if unknown */
    struct symbol *symbols;
    size_t symbol_count;
    struct bytes elf; /* the whole file, for its debug information; empty for other formats */
    char note[256];   /* what was left out, if anything */
};

/* `name` is a file, or the name of a bundled firmware such as "camera". */
struct firmware *firmware_load(const char *name, struct error *error);

/* The error does not name a file. */
struct firmware *firmware_parse(const uint8_t *data, size_t size, struct error *error);

void firmware_free(struct firmware *firmware);

/* Both return NULL if there is none; `firmware` may be NULL too. */
const struct symbol *firmware_symbol_named(const struct firmware *firmware, const char *name);
const struct symbol *firmware_function_at(const struct firmware *firmware, uint16_t pc);
