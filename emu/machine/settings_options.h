/* The options that say which camera and which world: shared by every command that needs one. */
#pragma once

#include "machine/settings.h"
#include "options/options.h"

extern const struct option_spec settings_options[];

/* The scene first, then each --config and --set in order, then --ideal. `scene` replaces the
 * option of that name unless it is NULL. Free the result with free(). */
struct settings *settings_from_options(const struct options *options, const char *scene,
                                       struct error *error);
