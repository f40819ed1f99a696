/* Command-line options, declared in tables so that parsing and --help cannot disagree. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

/* What a command does with the file that an option names. */
enum file_role {
    FILE_NONE,
    FILE_READ,
    FILE_WRITTEN,
    FILE_MAYBE_WRITTEN, /* a pattern, or an image that is written only if it changes */
};

/* A table of them ends with a NULL name. */
struct option_spec {
    const char *name;
    const char *argument; /* NULL for a flag */
    const char *help;
    enum file_role role;
    const char *needs; /* another option, without which this one would do nothing */
    uint32_t part;     /* the enum machine_part that it needs */
};

#define OPTION_TABLE_LIMIT 24

struct given_option {
    const char *name;
    const char *value; /* "" for a flag */
    enum file_role role;
    const struct option_spec *spec;
};

struct options {
    struct given_option *given; /* in order */
    size_t given_count;
    char **operands;
    size_t operand_count;
    char **after_dashes; /* the end of argv, from behind its "--"; NULL if it has none */
    char **program; /* the same, for a command that runs one; it is then not among the operands */
};

/* `tables` ends with NULL. --help is always known. argv[0] is skipped. */
bool options_parse(struct options *options, const struct option_spec *const *tables, int argc,
                   char **argv, struct error *error);
void options_free(struct options *options);

void options_print(const struct option_spec *table, FILE *stream);

/* The value given last, or NULL. */
const char *options_value(const struct options *options, const char *name);

/* Each leaves the result alone if the option was not given, and names the option in its error. */
bool options_unsigned(const struct options *options, const char *name, uint64_t min, uint64_t max,
                      uint64_t *value, struct error *error);
bool options_number(const struct options *options, const char *name, double min, double max,
                    double *value, struct error *error);
bool options_seconds(const struct options *options, const char *name, double *seconds,
                     struct error *error);
bool options_choice(const struct options *options, const char *name, const char *const *choices,
                    uint32_t *index, struct error *error);
