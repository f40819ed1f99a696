/* The commands that only the AT76C402 has. */
#pragma once

#include "options/command.h"

extern const struct command characterize_command;
extern const struct command exposure_command;
extern const struct command image_command;
