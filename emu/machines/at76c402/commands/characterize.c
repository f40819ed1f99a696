#include "base/folder.h"
#include "machine/settings_options.h"
#include "machines/at76c402/commands/commands.h"
#include "machines/at76c402/emva/results.h"
#include "options/file_clash.h"
#include "report/report_json.h"

#include <stdlib.h>

static const struct option_spec characterize_options[] = {
    {"json", "FILE", .help = "write the results and the curves as JSON; - is standard output",
     .role = FILE_WRITTEN},
    {"plots", "DIR", .help = "write five plots there, as SVG"},
    {"emva", "DIR",
     .help = "write the frames there, as a data set for the emva1288 Python package"},
    {"config", "FILE", .help = "read the sensor's settings from an INI file", .role = FILE_READ},
    {"set", "SECTION.KEY=VALUE", .help = "change one setting; `at76emu settings` lists them"},
    {"seed", "N", .help = "seed for all noise, and so for which die it is (default 1)"},
    {0},
};

static bool check_outputs(const struct options *options, struct error *error)
{

    const char *plots = options_value(options, "plots");
    char path[PATH_MAX];
    return (!plots ||
            (folder_prepare(path, plots, "snr.svg", error) && file_check_writable(path, error))) &&
           options_check_writable(options, error);
}

static bool characterize(const char *const *settings, const struct options *options,
                         struct measurement *measurement, struct error *error)
{
    const char *plots = options_value(options, "plots");
    struct bench *bench = bench_open(settings, options_value(options, "emva"), error);
    struct analysis analysis;
    return bench && bench_close(bench, measure(bench, measurement, error), error) &&
           analyse(measurement, &analysis, error) &&
           report_deliver(results_report(measurement, &analysis), options, results_print, error) &&
           (!plots || results_plot(measurement, &analysis, plots, error));
}

static int run(const struct options *options, struct error *error)
{
    char **settings = settings_entries_from_options(options, error);
    struct measurement *measurement = calloc(1, sizeof *measurement);
    const bool ok = settings && (measurement || FAIL_MEMORY(error)) &&
                    check_outputs(options, error) &&
                    characterize((const char *const *)settings, options, measurement, error);
    free(measurement);
    settings_entries_free(settings);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}

const struct command characterize_command = {
    .name = "characterize",
    .operands = "[OPTIONS]",
    .instead = "name a file with --config",
    .summary = "Measures the sensor from its frames, in the manner of EMVA 1288.\n"
               "It gives gain, noise, full well, linearity, dark current and fixed patterns.",
    .example = "at76emu characterize --set sensor.temperature=50 --plots hot --json hot.json",
    .options = characterize_options,
    .run = run,
};
