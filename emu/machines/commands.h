/* The commands that only one machine has. They are no part of the library. */
#pragma once

#include "options/command.h"

/* For each of machine_types, a list that ends with NULL. */
extern const struct command *const *const machine_commands[];
