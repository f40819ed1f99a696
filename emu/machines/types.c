/* The build defines MACHINES as MACHINE(name) for each one in its list. */
#include "machine/machine.h"

#define MACHINE(name) extern const struct machine_type name##_machine;
MACHINES
#undef MACHINE

#define MACHINE(name) &name##_machine,
const struct machine_type *const machine_types[] = {MACHINES NULL};
