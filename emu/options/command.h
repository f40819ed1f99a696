/* The program's commands, one a file. */
#pragma once

#include "session/session.h"

struct command {
    const char *name;
    const char *operands; /* for the usage line */
    const char *summary;
    const char *example;
    /* Fills in at most OPTION_TABLE_LIMIT option tables. */
    void (*list_options)(const struct option_spec **tables);
    /* Returns the exit status. If it sets the error, that is printed. */
    int (*run)(const struct options *options, struct error *error);
};

extern const struct command characterize_command;
extern const struct command exposure_command;
extern const struct command image_command;
extern const struct command run_command;
extern const struct command sdk_command;
extern const struct command settings_command;
extern const struct command test_command;

/* The number of the SIGINT, SIGTERM or SIGHUP that arrived, once cli_catch_signals() was called.
 * A second one ends the program at once. */
const volatile sig_atomic_t *cli_catch_signals(void);
