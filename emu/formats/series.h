/* A series: values that were logged against time. It is linear between rows, and stays at its first
 * and last value outside them. */
#pragma once

#include "base/notes.h"

#include <stddef.h>
#include <stdint.h>

#define SERIES_VALUES 3

/* A table of them ends with a NULL name. */
struct unit {
    const char *name;
    double factor;
    const char *refusal; /* why it cannot be used here; mostly NULL */
};

struct quantity {
    const char *const *names; /* the words by which a header may call it; the first is ours */
    const struct unit *units; /* without one, the factor is 1 */
    bool may_be_a_rate;       /* with "/s" after the unit; it is then summed up */
    bool is_optional;         /* then 0, if the header has others but not this one */
    bool is_never_negative;
};

struct series {
    size_t count;
    double *times_s;
    double *values[SERIES_VALUES];
};

/* Reads a time and up to SERIES_VALUES quantities from a sheet. Free it also if that fails. */
bool series_read(struct series *series, const char *path, const struct quantity *quantities,
                 uint32_t count, struct notes *notes, struct error *error);
void series_free(struct series *series);

/* How many rows are at or before `t`. */
size_t series_rows_until(const struct series *series, double t);

double series_at(const struct series *series, uint32_t value, double t);
