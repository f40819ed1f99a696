/* Choosing a machine and its world, from a command line or from a library's list of entries.
 *
 * Both take the machine first, then the scene, then the rest in order. Only a command line takes
 * `ideal` last.
 */
#pragma once

#include "machine/machine.h"
#include "options/options.h"

extern const struct option_spec machine_options[];
extern const struct option_spec settings_options[];

/* For commands that choose the scene themselves. */
#define SETTINGS_OPTIONS_BUT_SCENE (settings_options + 1)

const struct machine_type *machine_type_from_options(const struct options *options,
                                                     struct error *error);

/* `scene` replaces the option of that name unless it is NULL. Free the result with free(). */
struct settings *settings_from_options(const struct options *options, const char *scene,
                                       struct error *error);

/* `entries` are at76emu_create()'s. Without `base` it starts from the defaults, else from a copy.
 */
struct settings *settings_from_entries(const char *const *entries, const struct settings *base,
                                       struct error *error);

/* Those options as entries, good from any working directory. NULL if a setting is bad. */
char **settings_entries_from_options(const struct options *options, struct error *error);
void settings_entries_free(char **entries);
