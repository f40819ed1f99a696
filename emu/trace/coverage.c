/* --coverage: which lines, functions and branches ran, as an lcov tracefile.
 *
 * A line's count is that of its busiest instruction. A branch is a conditional branch or skip of
 * the machine code, with two ways: taken and not taken.
 */
#include "formats/source_map.h"
#include "session/attachments.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct counted {
    const struct source_place *place;
    uint64_t runs;
    uint64_t taken;
    bool is_branch;
    bool begins_function;
};

struct coverage {
    const char *path;
    uint64_t runs[PROGRAM_WORDS];
    uint64_t long_runs[PROGRAM_WORDS]; /* over one cycle: a branch was taken */
    struct counted instructions[PROGRAM_WORDS];
};

struct tally {
    uint32_t found;
    uint32_t hit;
};

static void on_retire(void *context, uint16_t pc, uint32_t cycles)
{
    struct coverage *coverage = context;
    coverage->runs[pc / 2]++;
    coverage->long_runs[pc / 2] += cycles > 1;
}

static int compare_places(const void *a, const void *b)
{
    const struct source_place *left = ((const struct counted *)a)->place;
    const struct source_place *right = ((const struct counted *)b)->place;
    if (left->path != right->path)
        return strcmp(left->path, right->path);
    if (left->line != right->line)
        return left->line < right->line ? -1 : 1;
    return (left > right) - (left < right);
}

/* Those that have a line, sorted by file and line. */
static size_t list_instructions(struct coverage *coverage, const struct firmware *firmware,
                                const struct source_map *map)
{
    size_t count = 0;
    for (uint16_t pc = 0; pc < PROGRAM_BYTES; pc += 2) {
        const struct source_place *place = source_map_at(map, pc);
        if (!place->path)
            continue;
        const uint16_t word = (uint16_t)(firmware->program[pc] | firmware->program[pc + 1] << 8);
        const struct instruction in = instruction_decode(pc, word, 0);
        const struct symbol *function = firmware_function_at(firmware, pc);
        coverage->instructions[count++] = (struct counted){
            .place = place,
            .runs = coverage->runs[pc / 2],
            .taken = coverage->long_runs[pc / 2],
            .is_branch = in.operation == OP_BRBS || in.operation == OP_BRBC ||
                         instruction_is_skip(in.operation),
            .begins_function = function && function->address == pc && function->size > 0,
        };
        pc = (uint16_t)(pc + in.bytes - 2); /* an operand word is no instruction */
    }
    qsort(coverage->instructions, count, sizeof coverage->instructions[0], compare_places);
    return count;
}

static void add(struct tally *tally, uint64_t runs)
{
    tally->found++;
    tally->hit += runs > 0;
}

static void write_functions(FILE *stream, const struct counted *first, const struct counted *end)
{
    struct tally functions = {0};
    for (const struct counted *at = first; at < end; at++) {
        if (!at->begins_function)
            continue;
        fprintf(stream, "FN:%u,%s\nFNDA:%" PRIu64 ",%s\n", at->place->line, at->place->symbol,
                at->runs, at->place->symbol);
        add(&functions, at->runs);
    }
    fprintf(stream, "FNF:%u\nFNH:%u\n", functions.found, functions.hit);
}

static void write_branches(FILE *stream, const struct counted *first, const struct counted *end)
{
    struct tally ways = {0};
    for (const struct counted *at = first; at < end; at++) {
        for (uint32_t way = 0; at->is_branch && way < 2; way++) {
            const uint64_t runs = way == 0 ? at->taken : at->runs - at->taken;
            fprintf(stream, "BRDA:%u,%u,%u,", at->place->line, ways.found / 2, way);
            if (at->runs > 0)
                fprintf(stream, "%" PRIu64 "\n", runs);
            else
                fputs("-\n", stream);
            add(&ways, runs);
        }
    }
    fprintf(stream, "BRF:%u\nBRH:%u\n", ways.found, ways.hit);
}

static void write_lines(FILE *stream, const struct counted *first, const struct counted *end)
{
    struct tally lines = {0};
    for (const struct counted *at = first; at < end;) {
        const uint32_t line = at->place->line;
        uint64_t runs = 0;
        for (; at < end && at->place->line == line; at++)
            runs = at->runs > runs ? at->runs : runs;
        fprintf(stream, "DA:%u,%" PRIu64 "\n", line, runs);
        add(&lines, runs);
    }
    fprintf(stream, "LF:%u\nLH:%u\n", lines.found, lines.hit);
}

static void write_files(FILE *stream, const struct counted *first, const struct counted *end)
{
    while (first < end) {
        const struct counted *next_file = first;
        while (next_file < end && next_file->place->path == first->place->path)
            next_file++;
        fprintf(stream, "TN:\nSF:%s\n", first->place->path);
        write_functions(stream, first, next_file);
        write_branches(stream, first, next_file);
        write_lines(stream, first, next_file);
        fputs("end_of_record\n", stream);
        first = next_file;
    }
}

static struct source_map *map_with_lines(const struct firmware *firmware, struct error *error)
{
    struct source_map *map = source_map_create(firmware, error);
    if (!map || map->has_lines)
        return map;
    source_map_free(map);
    error_set(error, "--coverage needs line numbers; " SOURCE_MAP_ADVICE);
    return NULL;
}

static bool report(struct coverage *coverage, const struct firmware *firmware, struct error *error)
{
    struct output output;
    struct source_map *map = map_with_lines(firmware, error);
    const bool is_open = map && output_open_replacing(&output, coverage->path, error);
    if (is_open)
        write_files(output.stream, coverage->instructions,
                    coverage->instructions + list_instructions(coverage, firmware, map));
    source_map_free(map);
    return is_open && output_close(&output, error);
}

static bool start(void **self, struct session *session, struct error *error)
{
    const char *path = options_value(session->options, "coverage");
    if (!path)
        return true;
    struct source_map *map = map_with_lines(session->machine->firmware, error);
    const bool has_lines = map != NULL;
    source_map_free(map);
    if (!has_lines || !file_check_writable(path, error))
        return false;
    struct coverage *coverage = *self = calloc(1, sizeof *coverage);
    if (!coverage)
        return FAIL_MEMORY(error);
    coverage->path = path;
    return cpu_add_observer(&session->machine->chip.cpu,
                            (struct cpu_observer){.context = coverage, .retire = on_retire}) ||
           FAIL(error, "too many observers");
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct machine *machine = session->machine;
    (void)summary;
    cpu_remove_observer(&machine->chip.cpu, self);
    const bool never_began = session->failed && machine_now(machine) == 0;
    const bool ok = never_began || report(self, machine->firmware, error);
    free(self);
    return ok;
}

static const struct option_spec options[] = {
    {"coverage", "FILE", "record which lines and branches ran, for lcov's genhtml"},
    {0},
};

const struct attachment coverage_attachment = {
    .options = options, .start = start, .finish = finish};
