/* One Lua file in one process: listing its tests, or running one of them. */
#pragma once

#include "options/options.h"

struct script_config {
    const char *firmware;  /* a bundled name, an absolute path, or NULL for the default */
    char *const *settings; /* go before each camera's own */
    const char *artifacts; /* the folder for failed goldens */
    bool update;
    double timeout_s; /* on the wall clock; 0 for none */
    bool is_strict;
    uint64_t allowed_diagnostics;
    FILE *coverage_journal;      /* may be NULL */
    const struct options *tools; /* with --gdb or --vcd; else NULL */
};

#define VERDICT_PASSED 'P'
#define VERDICT_FAILED 'F'

/* Runs the test, or with a NULL `test` finds the tests' names. Writes a VERDICT letter, and then
 * the names, a line each, or what went wrong. It moves to the file's folder and takes SIGALRM, and
 * on a timeout the process ends. So call it in a child. */
void script_run(const struct script_config *config, const char *path, const char *test,
                FILE *verdict);

/* From inside script_run(): fails the test where it is, and ends the process. */
_Noreturn void script_abandon(const char *message);
