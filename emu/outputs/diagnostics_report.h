/* Diagnostics in words, for the terminal and for the debugger. */
#pragma once

#include "base/diagnostics.h"
#include "formats/source_map.h"

/* Two lines: the time, the kind and the place, then what to change. */
void diagnostic_print(FILE *stream, const struct diagnostic *entry, const struct source_map *map);

/* A line for each entry, with its count. */
void diagnostic_print_counts(FILE *stream, const struct diagnostic_log *log,
                             const struct source_map *map);
