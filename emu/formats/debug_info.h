/* An ELF file's DWARF, read into plain arrays. Nothing in them is trusted: references may be
 * missing, or go round in circles. */
#pragma once

#include "base/file.h"

#include <libdwarf/dwarf.h>

/* Each name is NULL where it is not known. */
struct source_line {
    const char *file; /* as the compiler was given it */
    const char *path; /* the file, from the folder in which it was compiled */
    uint32_t number;
};

/* A type, variable, function or the like. Its descendants follow it in the array. */
struct debug_entry {
    uint32_t tag;   /* DW_TAG_... */
    uint32_t depth; /* 0 for a compilation unit */
    const char *name;
    const char *linkage_name;
    const struct debug_entry *parent;
    const struct debug_entry *type;
    const struct debug_entry *origin; /* the declaration, or what was inlined */
    struct source_line line;          /* of the declaration; of the call, if it was inlined */
    uint32_t encoding;                /* DW_ATE_... */
    uint32_t bytes;
    uint32_t count;     /* of a dimension's elements */
    uint32_t first_bit; /* of a member, from the lowest bit of its struct */
    uint32_t bits;      /* of a bit field */
    uint16_t address;   /* of a static variable, in either memory */
    bool has_address;
    bool is_placed; /* a member or base class that takes room in its struct */
    uint64_t offset, type_offset, origin_offset; /* in the file */
};

/* Program bytes, from `start` up to `end`, that belong to a line or to a function's entry. */
struct debug_span {
    uint64_t start;
    uint64_t end;
    struct source_line line;
    size_t entry; /* if `line` has no number */
};

struct debug_info {
    struct debug_entry *entries;
    size_t entry_count;
    struct debug_span *spans; /* outer functions before those inlined in them */
    size_t span_count;
    void *names; /* a tsearch() tree */
};

/* Adds to a zeroed `info` as much as can be read. */
void debug_info_read(struct debug_info *info, const struct bytes *file);
void debug_info_free(struct debug_info *info);

/* A copy that lasts as long as `info`. Equal names are equal pointers, and NULL stays NULL. */
const char *debug_info_keep_name(struct debug_info *info, const char *name);

/* The child of `parent` that follows `previous`, or the first if that is NULL; NULL at the end. */
const struct debug_entry *debug_next_child(const struct debug_info *info,
                                           const struct debug_entry *parent,
                                           const struct debug_entry *previous);

/* The static variable that the linker knows by this address and name, or NULL. */
const struct debug_entry *debug_variable_at(const struct debug_info *info, uint16_t address,
                                            const char *symbol);
