/* --profile: where the CPU's cycles went, in callgrind's format.
 *
 * Calls are followed on a shadow stack. A frame ends when a return takes SP above it, which also
 * copes with longjmp(). An interrupt handler is a root: the code that it interrupts does not pay.
 */
#include "at76c402/registers.h"
#include "formats/source_map.h"
#include "session/attachments.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>

#define DEEPEST_CALL (RAM_BYTES / 2)
#define TOP_COUNT 10
#define IDLE_NAME "(asleep or in reset)"

struct arc {
    uint16_t from_pc;
    uint16_t to_pc;
    uint64_t calls;
    uint64_t cycles; /* with everything that the callee called */
};

struct call_frame {
    struct arc *arc; /* NULL for an interrupt */
    uint64_t entry_clock;
    uint16_t sp;
};

struct profile {
    const struct cpu *cpu;
    const char *path;
    uint64_t cycles[PROGRAM_WORDS];
    void *arcs; /* a tsearch() tree */
    struct call_frame frames[DEEPEST_CALL];
    uint32_t depth;
    uint64_t clock; /* cycles so far, less those of handlers that have returned */
    bool lacked_memory;
};

struct share {
    const char *name;
    uint64_t cycles;
};

struct profile_writer {
    FILE *stream;
    const struct source_map *map;
    const struct source_place *entries[PROGRAM_WORDS]; /* where each word's function begins */
    const struct source_place *function;
    const char *path;
};

static int compare_arcs(const void *a, const void *b)
{
    const struct arc *left = a;
    const struct arc *right = b;
    return left->from_pc != right->from_pc ? left->from_pc - right->from_pc
                                           : left->to_pc - right->to_pc;
}

static struct arc *find_arc(struct profile *profile, uint16_t from_pc, uint16_t to_pc)
{
    const struct arc key = {.from_pc = from_pc, .to_pc = to_pc};
    struct arc *const *found = tfind(&key, &profile->arcs, compare_arcs);
    if (found)
        return *found;
    struct arc *arc = malloc(sizeof *arc);
    if (arc) {
        *arc = key;
        if (tsearch(arc, &profile->arcs, compare_arcs))
            return arc;
    }
    free(arc);
    profile->lacked_memory = true;
    return NULL;
}

static void enter(struct profile *profile, struct arc *arc)
{
    if (arc)
        arc->calls++;
    if (profile->depth < DEEPEST_CALL)
        profile->frames[profile->depth++] =
            (struct call_frame){arc, profile->clock, cpu_word(profile->cpu->state, REG_SPL)};
}

static void leave_frames_below(struct profile *profile, uint32_t sp)
{
    while (profile->depth > 0 && profile->frames[profile->depth - 1].sp < sp) {
        const struct call_frame *frame = &profile->frames[--profile->depth];
        if (frame->arc)
            frame->arc->cycles += profile->clock - frame->entry_clock;
        else
            profile->clock = frame->entry_clock;
    }
}

/* Compilers use an RCALL of the next instruction to make room for two bytes of locals. */
static bool is_call(struct instruction in, uint16_t pc)
{
    return in.operation == OP_CALL || in.operation == OP_ICALL ||
           (in.operation == OP_RCALL && in.k != pc + 2);
}

static void on_retire(void *context, uint16_t pc, uint32_t cycles)
{
    struct profile *profile = context;
    const struct cpu_state *state = profile->cpu->state;
    const struct instruction in = profile->cpu->decoded[pc / 2];
    if (pc == 0)
        leave_frames_below(profile, UINT32_MAX);
    profile->cycles[pc / 2] += cycles;
    profile->clock += cycles;

    if (in.operation == OP_RET || in.operation == OP_RETI)
        leave_frames_below(profile, cpu_word(state, REG_SPL));
    else if (is_call(in, pc))
        enter(profile, find_arc(profile, pc, state->pc));
}

static void on_interrupt(void *context, uint8_t vector, uint16_t from_pc, uint32_t cycles)
{
    struct profile *profile = context;
    (void)vector, (void)from_pc;
    enter(profile, NULL);
    profile->cycles[profile->cpu->state->pc / 2] += cycles;
    profile->clock += cycles;
}

static const char *known(const char *name)
{
    return name ? name : "???";
}

static uint64_t idle_cycles(const struct profile *profile)
{
    return profile->cpu->state->idle_ticks / profile->cpu->ticks_per_cycle;
}

/* Names the function and the file of `pc`, if they are not those of the line before. */
static void move_to(struct profile_writer *writer, uint16_t pc)
{
    const struct source_place *function = writer->entries[pc / 2];
    const char *path = source_map_at(writer->map, pc)->path;
    if (function != writer->function) {
        writer->function = function;
        writer->path = function->path;
        fprintf(writer->stream, "\nfl=%s\nfn=%s\n", known(function->path), known(function->symbol));
    }
    if (path && path != writer->path) {
        writer->path = path;
        fprintf(writer->stream, "%s=%s\n", path == function->path ? "fe" : "fi", path);
    }
}

static void write_cost(const struct profile_writer *writer, uint16_t pc, uint64_t cycles)
{
    fprintf(writer->stream, "0x%x %u %" PRIu64 "\n", pc, source_map_at(writer->map, pc)->line,
            cycles);
}

static void write_arc(const void *node, VISIT visit, void *context)
{
    const struct arc *arc = *(struct arc *const *)node;
    struct profile_writer *writer = context;
    if (visit != postorder && visit != leaf)
        return;
    const struct source_place *callee = writer->entries[arc->to_pc / 2];
    move_to(writer, arc->from_pc);
    fprintf(writer->stream, "cfi=%s\ncfn=%s\ncalls=%" PRIu64 " 0x%x %u\n", known(callee->path),
            known(callee->symbol), arc->calls, arc->to_pc, callee->line);
    write_cost(writer, arc->from_pc, arc->cycles);
}

static void write_callgrind(const struct profile *profile, const struct source_map *map,
                            uint64_t total, FILE *stream)
{
    struct profile_writer writer = {.stream = stream, .map = map};
    for (uint32_t i = 0; i < PROGRAM_WORDS; i++) {
        const bool goes_on = i > 0 && map->places[i].symbol == map->places[i - 1].symbol;
        writer.entries[i] = goes_on ? writer.entries[i - 1] : &map->places[i];
    }
    fprintf(stream,
            "# callgrind format\nversion: 1\ncreator: at76emu " AT76EMU_VERSION
            "\npositions: instr line\nevents: Cycles\nsummary: %" PRIu64 "\n",
            total);
    for (uint16_t pc = 0; pc < PROGRAM_BYTES; pc += 2) {
        if (profile->cycles[pc / 2] == 0)
            continue;
        move_to(&writer, pc);
        write_cost(&writer, pc, profile->cycles[pc / 2]);
    }
    twalk_r(profile->arcs, write_arc, &writer);
    fprintf(stream, "\nfl=???\nfn=" IDLE_NAME "\n0 0 %" PRIu64 "\n", idle_cycles(profile));
}

static int compare_shares(const void *a, const void *b)
{
    const struct share *left = a;
    const struct share *right = b;
    return (left->cycles < right->cycles) - (left->cycles > right->cycles);
}

/* Inlined functions are listed on their own here, as there is no call graph to keep whole. */
static void print_top(const struct profile *profile, const struct source_map *map, uint64_t total)
{
    struct share shares[PROGRAM_WORDS + 1] = {{IDLE_NAME, idle_cycles(profile)}};
    size_t count = 1;
    for (uint32_t word = 0; word < PROGRAM_WORDS; word++) {
        size_t i = 0;
        while (i < count && shares[i].name != map->places[word].function)
            i++;
        count += i == count;
        shares[i].name = map->places[word].function;
        shares[i].cycles += profile->cycles[word];
    }
    qsort(shares, count, sizeof shares[0], compare_shares);
    fprintf(stderr, "at76emu: profile of %" PRIu64 " cycles:\n", total);
    for (size_t i = 0; i < TOP_COUNT && shares[i].cycles > 0; i++)
        fprintf(stderr, "%14" PRIu64 " %5.1f %%  %s\n", shares[i].cycles,
                100 * (double)shares[i].cycles / (double)total, known(shares[i].name));
}

static bool report(struct profile *profile, const struct firmware *firmware, struct error *error)
{
    leave_frames_below(profile, UINT32_MAX);
    uint64_t total = idle_cycles(profile);
    for (uint32_t word = 0; word < PROGRAM_WORDS; word++)
        total += profile->cycles[word];

    struct output output;
    struct source_map *map = source_map_create(firmware, error);
    bool ok = map && (!profile->lacked_memory || FAIL_MEMORY(error)) &&
              output_open_replacing(&output, profile->path, error);
    if (ok) {
        write_callgrind(profile, map, total, output.stream);
        ok = output_close(&output, error);
        print_top(profile, map, total);
        if (!map->has_lines)
            fputs("at76emu: for a profile by line, " SOURCE_MAP_ADVICE "\n", stderr);
    }
    source_map_free(map);
    return ok;
}

static bool start(void **self, struct session *session, struct error *error)
{
    const char *path = options_value(session->options, "profile");
    if (!path)
        return true;
    struct profile *profile = *self = calloc(1, sizeof *profile);
    if (!profile)
        return FAIL_MEMORY(error);
    profile->cpu = &session->machine->chip.cpu;
    profile->path = path;
    const struct cpu_observer observer = {
        .context = profile, .retire = on_retire, .interrupt = on_interrupt};
    return file_check_writable(path, error) &&
           (cpu_add_observer(&session->machine->chip.cpu, observer) ||
            FAIL(error, "too many observers"));
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct profile *profile = self;
    struct machine *machine = session->machine;
    (void)summary;
    cpu_remove_observer(&machine->chip.cpu, profile);
    const bool never_began = session->failed && machine_now(machine) == 0;
    const bool ok = never_began || report(profile, machine->firmware, error);
    tdestroy(profile->arcs, free);
    free(profile);
    return ok;
}

static const struct option_spec options[] = {
    {"profile", "FILE", "count cycles by function and line, in callgrind format"},
    {0},
};

const struct attachment profile_attachment = {.options = options, .start = start, .finish = finish};
