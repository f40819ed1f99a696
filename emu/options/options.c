/* Not getopt_long(): it takes any unambiguous abbreviation, so a new option could break a script.
 */
#include "options/options.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define HELP_COLUMN 26

static const struct option_spec *find_spec(const struct option_spec *const *tables,
                                           const char *word, struct error *error)
{
    static const struct option_spec help = {.name = "help"};
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    struct nearest_name nearest = {.wanted = name + strspn(name, "-")};
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0)
        return &help;
    nearest_name_consider(&nearest, help.name);
    for (; *tables; tables++) {
        for (const struct option_spec *spec = *tables; spec->name; spec++) {
            if (name[1] == '-' && strcmp(spec->name, name + 2) == 0)
                return spec;
            nearest_name_consider(&nearest, spec->name);
        }
    }
    error_set(error, "unknown option %s; the nearest known one is --%s", name, nearest.best);
    return NULL;
}

static bool check_needs(const struct options *options, struct error *error)
{
    for (size_t i = 0; i < options->given_count; i++) {
        const struct option_spec *spec = options->given[i].spec;
        if (spec->needs && !options_value(options, spec->needs))
            return FAIL(error, "--%s needs --%s", spec->name, spec->needs);
    }
    return true;
}

bool options_parse(struct options *options, const struct option_spec *const *tables, int argc,
                   char **argv, struct error *error)
{
    *options = (struct options){.given = calloc((size_t)argc, sizeof *options->given),
                                .operands = calloc((size_t)argc, sizeof *options->operands)};
    if (!options->given || !options->operands)
        return FAIL_MEMORY(error);
    bool options_ended = false;
    for (int i = 1; i < argc; i++) {
        if (options_ended || argv[i][0] != '-' || !argv[i][1]) {
            options->operands[options->operand_count++] = argv[i];
            continue;
        }
        options_ended = strcmp(argv[i], "--") == 0;
        if (options_ended) {
            options->after_dashes = argv + i + 1;
            continue;
        }
        const struct option_spec *spec = find_spec(tables, argv[i], error);
        if (!spec)
            return false;
        const char *equals = strchr(argv[i], '=');
        if (equals && !spec->argument)
            return FAIL(error, "--%s takes no value", spec->name);
        if (!equals && spec->argument && (i + 1 == argc || strncmp(argv[i + 1], "--", 2) == 0))
            return FAIL(error, "--%s needs %s", spec->name, spec->argument);
        const char *value = equals ? equals + 1 : "";
        if (!equals && spec->argument)
            value = argv[++i];
        options->given[options->given_count++] =
            (struct given_option){spec->name, value, spec->role, spec};
    }
    return check_needs(options, error);
}

void options_free(struct options *options)
{
    free(options->given);
    free(options->operands);
}

void options_print(const struct option_spec *table, FILE *stream)
{
    for (const struct option_spec *spec = table; spec->name; spec++) {
        const int used =
            fprintf(stream, "  --%s %s", spec->name, spec->argument ? spec->argument : "");
        fprintf(stream, "%*s %s\n", used < HELP_COLUMN ? HELP_COLUMN - used : 0, "", spec->help);
    }
}

const char *options_value(const struct options *options, const char *name)
{
    for (size_t i = options->given_count; i-- > 0;) {
        if (strcmp(options->given[i].name, name) == 0)
            return options->given[i].value;
    }
    return NULL;
}

bool options_unsigned(const struct options *options, const char *name, uint64_t min, uint64_t max,
                      uint64_t *value, struct error *error)
{
    const char *text = options_value(options, name);
    return !text || (text_to_unsigned(text, max, value, error) && *value >= min) ||
           FAIL(error, "--%s: '%s' is not a whole number from %" PRIu64 " to %" PRIu64, name, text,
                min, max);
}

bool options_number(const struct options *options, const char *name, double min, double max,
                    double *value, struct error *error)
{
    const char *text = options_value(options, name);
    if (text && !text_to_number(text, value, error))
        return FAIL_IN(error, "--%s", name);
    return !text || (*value >= min && *value <= max) ||
           FAIL(error, "--%s: %s is not between %g and %g", name, text, min, max);
}

bool options_seconds(const struct options *options, const char *name, double *seconds,
                     struct error *error)
{
    const char *text = options_value(options, name);
    return !text || text_to_seconds(text, seconds, error) || FAIL_IN(error, "--%s", name);
}

bool options_choice(const struct options *options, const char *name, const char *const *choices,
                    uint32_t *index, struct error *error)
{
    const char *text = options_value(options, name);
    return !text || text_to_choice(text, choices, index, error) || FAIL_IN(error, "--%s", name);
}
