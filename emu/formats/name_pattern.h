/* File names with a number in them, such as "f%03d.pgm". The pattern never reaches printf. */
#pragma once

#include "base/file.h"

/* Takes at most one %d, %Nd or %0Nd, and %% for a percent sign. Folders that exist are taken as
 * they are written. `*is_numbered` says whether there was a number to fill in. */
bool name_pattern_expand(const char *pattern, uint64_t number, char name[PATH_MAX],
                         bool *is_numbered, struct error *error);
