/* Keeps a command from writing over a file that it also reads, or writes under another option. */
#pragma once

#include "options/options.h"

bool options_check_no_file_clash(const struct options *options, struct error *error);
