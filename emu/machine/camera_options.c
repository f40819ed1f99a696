#include "machine/camera_options.h"

#include "base/file.h"
#include "machine/settings_options.h"

#include <stdlib.h>
#include <string.h>

const struct option_spec camera_options[] = {
    {"config", "FILE", "read settings from an INI file"},
    {"set", "SECTION.KEY=VALUE", "change one setting; `at76emu settings` lists them"},
    {"seed", "N", "seed for all noise (default 1)"},
    {"ideal", NULL, "no noise, fixed patterns or dark current"},
    {0},
};

static bool append(char ***end, const char *prefix, const char *value)
{
    char *entry = NULL;
    if (asprintf(&entry, "%s%s", prefix, value) < 0)
        return false;
    *(*end)++ = entry;
    return true;
}

static bool fill(char **end, const struct options *options)
{
    bool ok = true;
    for (size_t i = 0; ok && i < options->given_count; i++) {
        const struct given_option *option = &options->given[i];
        char path[PATH_MAX];
        if (strcmp(option->name, "config") == 0)
            ok = append(&end, "config=", realpath(option->value, path) ? path : option->value);
        else if (strcmp(option->name, "set") == 0)
            ok = append(&end, "", option->value);
        else if (strcmp(option->name, "seed") == 0)
            ok = append(&end, "seed=", option->value);
    }
    return ok && (!options_value(options, "ideal") || append(&end, "", "ideal"));
}

char **camera_options_list(const struct options *options, struct error *error)
{
    struct settings *checked = settings_from_options(options, "flat", error);
    if (!checked)
        return NULL;
    free(checked);
    char **list = calloc(options->given_count + 1, sizeof *list);
    if (list && fill(list, options))
        return list;
    camera_options_free(list);
    error_set(error, "out of memory");
    return NULL;
}

void camera_options_free(char **list)
{
    for (size_t i = 0; list && list[i]; i++)
        free(list[i]);
    free(list);
}
