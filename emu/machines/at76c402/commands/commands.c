#include "machines/at76c402/commands/commands.h"

const struct command *const at76c402_commands[] = {&exposure_command, &characterize_command,
                                                   &image_command, NULL};
