#include "machines/commands.h"

#define MACHINE(name) extern const struct command *const name##_commands[];
MACHINES
#undef MACHINE

#define MACHINE(name) name##_commands,
const struct command *const *const machine_commands[] = {MACHINES};
