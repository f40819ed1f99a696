/* Keeps a command from writing over a file that it also reads, or writes under another option. */
#pragma once

#include "options/options.h"

bool options_check_no_file_clash(const struct options *options, struct error *error);

/* For finding out before a long run, and before any stream is opened, which empties it. */
bool options_check_writable(const struct options *options, struct error *error);
