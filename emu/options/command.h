/* A command of the program. */
#pragma once

#include "options/options.h"

enum exit_status {
    STATUS_OK = 0,
    STATUS_CHECK_FAILED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_FAULT = 3,
    STATUS_TIMEOUT = 4,
    STATUS_SIGNAL = 128, /* plus the signal's number */
};

struct command {
    const char *name;
    const char *operands; /* for the usage line */
    const char *instead;  /* if it takes none: what the user may have meant */
    const char *summary;
    const char *example;
    uint32_t part; /* the enum machine_part that it needs */
    const struct option_spec *options;
    /* Fills in further tables, OPTION_TABLE_LIMIT in all. Both may be NULL. */
    void (*more_options)(const struct option_spec **tables);
    bool takes_program; /* after "--" */
    /* Returns the exit status. If it sets the error, that is printed. */
    int (*run)(const struct options *options, struct error *error);
};
