#include "machine/settings_options.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

const struct option_spec settings_options[] = {
    {"scene", "NAME|FILE", "a bundled scene (flat, chart, ...), a scene file or a picture"},
    {"config", "FILE", "read settings from an INI file"},
    {"set", "SECTION.KEY=VALUE", "change one setting; `at76emu settings` lists them"},
    {"seed", "N", "seed for all noise (default 1)"},
    {"ideal", NULL, "no noise, fixed patterns or dark current"},
    {0},
};

/* A slip in a layer's name would otherwise paint the whole view white, and say nothing. */
static bool assign(struct settings *settings, const char *assignment, struct error *error)
{
    const struct scene *scene = &settings->scene;
    const uint32_t layers = scene->layer_count;
    if (!settings_assign(settings, assignment, error))
        return FAIL_IN(error, "--set");
    if (layers == 0 || scene->layer_count == layers || strcasestr(assignment, ".type="))
        return true;
    struct nearest_name nearest = {.wanted = scene->layers[layers].name};
    for (uint32_t i = 0; i < layers; i++)
        nearest_name_consider(&nearest, scene->layers[i].name);
    fprintf(
        stderr,
        "at76emu: --set adds the layer '%s'; set its type first if you mean that, and not '%s'\n",
        nearest.wanted, nearest.best);
    return true;
}

static bool apply(struct settings *settings, const struct options *options, const char *scene,
                  struct error *error)
{
    if (!settings_load_scene(settings, scene ? scene : "default", error))
        return false;
    for (size_t i = 0; i < options->given_count; i++) {
        const struct given_option *option = &options->given[i];
        if (strcmp(option->name, "config") == 0 &&
            !settings_read_file(settings, option->value, error))
            return false;
        if (strcmp(option->name, "set") == 0 && !assign(settings, option->value, error))
            return false;
    }
    if (options_value(options, "ideal"))
        settings_make_ideal(settings);
    return options_unsigned(options, "seed", 0, UINT64_MAX, &settings->chip.seed, error) &&
           settings_check(settings, error);
}

struct settings *settings_from_options(const struct options *options, const char *scene,
                                       struct error *error)
{
    struct settings *settings = settings_create();
    if (!scene)
        scene = options_value(options, "scene");
    if (settings ? apply(settings, options, scene, error) : FAIL_MEMORY(error))
        return settings;
    free(settings);
    return NULL;
}
