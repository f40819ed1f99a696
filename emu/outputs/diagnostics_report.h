/* Diagnostics in words, for the terminal and for the debugger. */
#pragma once

#include "machine/machine.h"

/* Two lines: the time, the kind and the place, then what to change. */
void diagnostic_print(FILE *stream, const struct machine *machine, const struct diagnostic *entry);

/* A line for each entry, with its count. */
void diagnostic_print_counts(FILE *stream, const struct machine *machine);
