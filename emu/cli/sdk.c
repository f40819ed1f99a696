#include "cli/command.h"

static void list_options(const struct option_spec **tables)
{
    (void)tables;
}

static int run(const struct options *options, struct error *error)
{
    (void)options;
    error_set(error, "this version cannot write a project yet; the SDK is in firmware/sdk");
    return STATUS_BAD_INPUT;
}

const struct command sdk_command = {"sdk", "DIR", "Not available yet.", "", list_options, run};
