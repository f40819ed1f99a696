#include "base/folder.h"
#include "machine/camera_options.h"
#include "machines/at76c402/emva/results.h"
#include "options/command.h"
#include "report/report_json.h"

#include <stdlib.h>

static const struct option_spec characterize_options[] = {
    {"json", "FILE", "write the results and the curves as JSON; - is standard output"},
    {"plots", "DIR", "write five plots there, as SVG"},
    {"emva", "DIR", "write the frames there, as a data set for the emva1288 Python package"},
    {"config", "FILE", "read the sensor's settings from an INI file"},
    {"set", "SECTION.KEY=VALUE", "change one setting; `at76emu settings` lists them"},
    {"seed", "N", "seed for all noise, and so for which die it is (default 1)"},
    {0},
};

static void list_options(const struct option_spec **tables)
{
    tables[0] = characterize_options;
}

static bool check_outputs(const struct options *options, struct error *error)
{
    const char *json = options_value(options, "json");
    const char *plots = options_value(options, "plots");
    char path[PATH_MAX];
    return (!plots ||
            (folder_prepare(path, plots, "snr.svg", error) && file_check_writable(path, error))) &&
           (!json || file_check_writable(json, error));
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
    if (options->operand_count > 0) {
        error_set(error, "characterize takes no '%s'; name a file with --config",
                  options->operands[0]);
        return STATUS_BAD_INPUT;
    }
    char **settings = camera_options_list(options, error);
    struct measurement *measurement = calloc(1, sizeof *measurement);
    const bool ok = settings && (measurement || FAIL_MEMORY(error)) &&
                    check_outputs(options, error) &&
                    characterize((const char *const *)settings, options, measurement, error);
    free(measurement);
    camera_options_free(settings);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}

const struct command characterize_command = {
    .name = "characterize",
    .operands = "[OPTIONS]",
    .summary = "Measures the sensor from its frames, in the manner of EMVA 1288.\n"
               "It gives gain, noise, full well, linearity, dark current and fixed patterns.",
    .example = "at76emu characterize --set sensor.temperature=50 --plots hot --json hot.json",
    .list_options = list_options,
    .run = run,
};
