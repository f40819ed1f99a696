/* A journal: the file of --record and --replay. It is JSON Lines: a header with all that the run
 * began from, then its inputs and marks in order of tick, then its end. docs/replay.md has the
 * keys.
 */
#pragma once

#include "machine/machine.h"

#include <jansson.h>

#define JOURNAL_VERSION 1

struct journal {
    const struct machine_type *type;
    uint64_t seed;
    uint32_t tap;
    bool has_usb_client;
    struct bytes settings;
    struct bytes firmware; /* both empty if there is none */
    struct bytes memory;

    struct input *inputs;
    struct bytes *data; /* of each */
    size_t count;

    uint64_t end_tick;
    char stop[16]; /* "" if the run was killed */
    uint64_t ram_sum;
};

/* Each makes one line. A file's image of the serial memory is kept too, if `keeps_memory`. */
json_t *journal_header(struct machine *machine, bool keeps_memory);
json_t *journal_input(const struct machine *machine, const struct input *input);
json_t *journal_mark(const struct machine *machine);
json_t *journal_end(const struct machine *machine, const char *stop);

/* `text` has a NUL after it. A last line that was cut short is left out. Errors start with `origin`
 * and the line. */
struct journal *journal_parse(const uint8_t *text, size_t size, const char *origin,
                              struct error *error);
void journal_free(struct journal *journal);

/* What the run began with. Free it with free(). */
struct settings *journal_settings(const struct journal *journal, struct error *error);

/* Fails with the first setting that differs. Files may have moved to another folder. */
bool journal_check_settings(const struct journal *journal, const struct settings *settings,
                            struct error *error);

uint64_t journal_ram_sum(const struct machine *machine);
