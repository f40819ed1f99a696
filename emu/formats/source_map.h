/* Source map: the function, file and line of every program word, from an ELF file's symbols and
 * DWARF. It keeps its own copy of every name, so it may outlive the firmware. */
#pragma once

#include "formats/firmware.h"

/* Each name is NULL where it is not known. Equal names are equal pointers. */
struct source_place {
    const char *symbol;   /* the function or label that the linker knows */
    const char *function; /* the same, unless another was inlined here */
    const char *file;     /* as the compiler was given it */
    const char *path;     /* the file, from the folder in which it was compiled */
    uint32_t line;
};

struct source_map {
    struct source_place places[PROGRAM_WORDS];
    bool has_lines;
    void *names; /* a tsearch() tree */
};

#define SOURCE_MAP_ADVICE "build the ELF file with -gdwarf-2 (plain -g writes stabs)"
#define SOURCE_PLACE_BYTES 512

/* `firmware` may be NULL. Debug information that cannot be read counts as missing. */
struct source_map *source_map_create(const struct firmware *firmware, struct error *error);
void source_map_free(struct source_map *map);

static inline const struct source_place *source_map_at(const struct source_map *map, uint16_t pc)
{
    return &map->places[(pc & PC_MASK) / 2];
}

/* "pump_row (main.c:42)", or as much of that as is known, or "?". Returns `text`. */
const char *source_map_describe(const struct source_map *map, uint16_t pc,
                                char text[SOURCE_PLACE_BYTES]);
