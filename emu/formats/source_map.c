#include "formats/source_map.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#define DEEPEST_SCOPE 64

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* Names end up in files made of lines, so control characters are replaced. */
static const char *keep_name(struct source_map *map, const char *name)
{
    char *copy = name ? strndup(name, PATH_MAX) : NULL;
    if (!copy)
        return NULL;
    for (char *c = copy; *c; c++)
        *c = (char)((uint8_t)*c < ' ' ? '?' : *c);
    char *const *kept = tsearch(copy, &map->names, compare_names);
    if (!kept || *kept != copy)
        free(copy);
    return kept ? *kept : NULL;
}

static void name_file(struct source_map *map, struct source_place *place, const char *folder,
                      const char *file)
{
    char path[PATH_MAX];
    const size_t length = folder ? strlen(folder) : 0;
    if (length > 0 && strncmp(file, folder, length) == 0 && file[length] == '/')
        file += length + 1;
    const bool is_relative = length > 0 && file[0] != '/';
    snprintf(path, sizeof path, "%s%s%s", is_relative ? folder : "", is_relative ? "/" : "", file);
    place->file = keep_name(map, file);
    place->path = keep_name(map, path);
}

/* The linker leaves the functions that it discarded at address 0, where only assembly can be. */
static void read_lines(struct source_map *map, Dwarf_Die *unit)
{
    Dwarf_Attribute attribute;
    const char *folder = dwarf_formstring(dwarf_attr(unit, DW_AT_comp_dir, &attribute));
    const bool is_assembly = dwarf_srclang(unit) == DW_LANG_Mips_Assembler;
    Dwarf_Lines *rows = NULL;
    size_t count = 0;
    if (dwarf_getsrclines(unit, &rows, &count) != 0)
        return;
    for (size_t i = 0; i + 1 < count; i++) {
        Dwarf_Line *row = dwarf_onesrcline(rows, i);
        const char *file = dwarf_linesrc(row, NULL, NULL);
        Dwarf_Addr start = 0;
        Dwarf_Addr end = 0;
        bool ends_sequence = true;
        int line = 0;
        dwarf_lineaddr(row, &start);
        dwarf_lineaddr(dwarf_onesrcline(rows, i + 1), &end);
        dwarf_lineendsequence(row, &ends_sequence);
        dwarf_lineno(row, &line);
        if (!file || ends_sequence || line <= 0 || (start == 0 && !is_assembly))
            continue;
        for (Dwarf_Addr pc = start; pc < end && pc < map->size; pc++) {
            struct source_place *place = &map->places[pc];
            name_file(map, place, folder, file);
            place->line = (uint32_t)line;
            map->has_lines = true;
        }
    }
}

static void name_scope(struct source_map *map, Dwarf_Die *scope)
{
    const char *name = keep_name(map, dwarf_diename(scope));
    Dwarf_Addr base = 0;
    Dwarf_Addr start = 0;
    Dwarf_Addr end = 0;
    for (ptrdiff_t at = 0; name && (at = dwarf_ranges(scope, at, &base, &start, &end)) > 0;) {
        for (Dwarf_Addr pc = start; start > 0 && pc < end && pc < map->size; pc++)
            map->places[pc].function = name;
    }
}

/* Outer scopes come first, so the innermost function has the last word. */
static void read_functions(struct source_map *map, Dwarf_Die *unit)
{
    Dwarf_Die path[DEEPEST_SCOPE];
    size_t depth = dwarf_child(unit, &path[0]) == 0;
    while (depth > 0) {
        Dwarf_Die *scope = &path[depth - 1];
        if (dwarf_tag(scope) == DW_TAG_subprogram || dwarf_tag(scope) == DW_TAG_inlined_subroutine)
            name_scope(map, scope);
        if (depth < DEEPEST_SCOPE && dwarf_child(scope, &path[depth]) == 0) {
            depth++;
            continue;
        }
        while (depth > 0 && dwarf_siblingof(&path[depth - 1], &path[depth - 1]) != 0)
            depth--;
    }
}

static void read_dwarf(struct source_map *map, const struct bytes *file)
{
    Elf *elf = elf_memory((char *)file->data, file->size);
    Dwarf *dwarf = elf ? dwarf_begin_elf(elf, DWARF_C_READ, NULL) : NULL;
    Dwarf_CU *at = NULL;
    Dwarf_Die unit;
    while (dwarf && dwarf_get_units(dwarf, at, &at, NULL, NULL, &unit, NULL) == 0) {
        read_lines(map, &unit);
        read_functions(map, &unit);
    }
    dwarf_end(dwarf);
    elf_end(elf);
}

const struct source_map *source_map_of(struct firmware *firmware)
{
    static const struct source_map empty = {0};
    if (!firmware || firmware->source_map)
        return firmware ? firmware->source_map : &empty;
    struct source_map *map =
        calloc(1, sizeof *map + firmware->program_bytes * sizeof map->places[0]);
    if (!map)
        return &empty;
    map->size = firmware->program_bytes;
    for (uint32_t pc = 0; pc < map->size; pc++) {
        const struct symbol *symbol = firmware_function_at(firmware, (uint16_t)pc);
        map->places[pc].function = map->places[pc].symbol =
            keep_name(map, symbol ? symbol->name : NULL);
    }
    if (firmware->elf.data)
        read_dwarf(map, &firmware->elf);
    return firmware->source_map = map;
}

const struct source_place *source_place_at(struct firmware *firmware, uint16_t pc)
{
    static const struct source_place unknown = {0};
    const struct source_map *map = source_map_of(firmware);
    return pc < map->size ? &map->places[pc] : &unknown;
}

void source_map_free(struct source_map *map)
{
    if (map)
        tdestroy(map->names, free);
    free(map);
}

const char *source_place_describe(struct firmware *firmware, uint16_t pc,
                                  char text[SOURCE_PLACE_BYTES])
{
    const struct source_place *place = source_place_at(firmware, pc);
    const char *function = place->function ? place->function : "?";
    if (place->file)
        snprintf(text, SOURCE_PLACE_BYTES, "%s (%s:%u)", function, place->file, place->line);
    else
        snprintf(text, SOURCE_PLACE_BYTES, "%s", function);
    return text;
}
