/* The command line's settings options, as the public library takes them. */
#pragma once

#include "options/options.h"

/* --config, --set, --seed and --ideal: settings_options for commands that choose the scene. */
extern const struct option_spec camera_options[];

/* A list for at76emu_create(), good from any working directory. NULL if a setting is bad. */
char **camera_options_list(const struct options *options, struct error *error);
void camera_options_free(char **list);
