/* The coverage of a suite. Each test's process counts for each firmware that it loads, and appends
 * that to a journal; the runner adds the journal up. */
#pragma once

#include "trace/coverage.h"

struct covered_firmware;

/* The counts for the machine's firmware, which start at 0. */
struct coverage *suite_coverage_of(struct covered_firmware **list, const struct machine *machine,
                                   struct error *error);

/* Frees the list. Many processes may append at once. */
bool suite_coverage_append(struct covered_firmware *list, FILE *journal, struct error *error);

bool suite_coverage_save(FILE *journal, const char *path, struct error *error);
