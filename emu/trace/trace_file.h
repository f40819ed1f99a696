/* What the streamed traces share: a file, and the range of --trace-from and --trace-to. */
#pragma once

#include "session/session.h"

struct trace_file {
    const struct machine *machine;
    struct output output;
    uint64_t from_tick;
    uint64_t to_tick; /* the first that is left out */
};

/* Opens the file that the option `name` gives. */
bool trace_file_open(struct trace_file *file, const struct session *session, const char *name,
                     struct error *error);

/* Fails if a range is given but no trace that it would limit. */
bool trace_range_is_used(const struct options *options, struct error *error);

static inline bool trace_file_covers(const struct trace_file *file, uint64_t tick)
{
    return tick >= file->from_tick && tick < file->to_tick;
}
