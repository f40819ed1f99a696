#include "at76c402/registers.h"
#include "base/text.h"
#include "machine/settings_options.h"
#include "machines/at76c402/board/settings.h"
#include "machines/at76c402/commands/commands.h"
#include "machines/at76c402/exposure/exposure_report.h"
#include "report/report_json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Three rows a USB frame. */
#define DEFAULT_ROW_PERIOD_S (1e-3 / 3)

/* A target that is missed by more than this share gets a note. */
#define NOTEWORTHY_MISS 0.05

static const struct option_spec exposure_options[] = {
    {"reg", "NAME=VALUE",
     .help = "set a register, such as RST_START_ROW=30; the rest are as after reset"},
    {"row-period", "TIME", .help = "the firmware's pace (default 333.3us)"},
    {"still", "WAIT", .help = "still mode: read-out begins this long after the frame reset"},
    {"lux", "LUX", .help = "white light at the sensor (default: scene.lux)"},
    {"target-time", "TIME", .help = "find the blade, or the wait, for this exposure"},
    {"target-code", "CODE", .help = "find exposure and gain for this 10-bit code in green"},
    {"json", "FILE", .help = "write the results as JSON; - is standard output",
     .role = FILE_WRITTEN},
    {"config", "FILE", .help = "read the sensor's settings from an INI file", .role = FILE_READ},
    {"set", "SECTION.KEY=VALUE", .help = "change one setting; `at76emu settings` lists them"},
    {0},
};

/* The registers that bear on the answer. Those that have two halves come first. */
enum { FIRST_ROW, LAST_ROW, BLADE, FIRST_COLUMN, LAST_COLUMN, BATCH, MODE, MASTER, GAINS };
enum { OFFSETS = GAINS + CHANNEL_COUNT, REGISTER_COUNT = OFFSETS + CHANNEL_COUNT };
static const char *const register_names[] = {"SEL_START_ROW",
                                             "END_ROW",
                                             "RST_START_ROW",
                                             "START_COL",
                                             "END_COL",
                                             "LINE_RD_MUL",
                                             "IMAGE_CAPTURE_MODE",
                                             "GAIN_MSTR",
                                             "GAINR",
                                             "GAING",
                                             "GAINB",
                                             "OFFR",
                                             "OFFG",
                                             "OFFB",
                                             NULL};

static void describe_register(uint32_t index, uint64_t *reset, uint64_t *max)
{
    const bool is_pair = index <= BLADE;
    char name[32];
    snprintf(name, sizeof name, "%s%s", register_names[index], is_pair ? "_L" : "");
    const struct register_info *low = register_named(&chip_registers, name);
    const struct register_info *high = register_at((uint16_t)(low->address + 1));
    *reset = low->reset | (is_pair ? (uint64_t)high->reset << 8 : 0);
    *max = low->writable | (is_pair ? (uint64_t)high->writable << 8 : 0);
}

static bool assign_register(uint64_t *values, const char *assignment, struct error *error)
{
    char copy[128];
    snprintf(copy, sizeof copy, "%s", assignment);
    char *value = copy;
    strsep(&value, "=");
    uint32_t index = 0;
    uint64_t max = 0;
    if (!value)
        return FAIL(error, "expected NAME=VALUE");
    if (!text_to_choice(text_trim(copy), register_names, &index, error))
        return false;
    describe_register(index, &values[index], &max);
    return text_to_unsigned(text_trim(value), max, &values[index], error);
}

static bool read_registers(struct exposure_setup *setup, const struct options *options,
                           struct error *error)
{
    uint64_t values[REGISTER_COUNT];
    uint64_t max = 0;
    for (uint32_t i = 0; i < REGISTER_COUNT; i++)
        describe_register(i, &values[i], &max);
    for (size_t i = 0; i < options->given_count; i++) {
        const struct given_option *option = &options->given[i];
        if (strcmp(option->name, "reg") == 0 && !assign_register(values, option->value, error))
            return FAIL_IN(error, "--reg %s", option->value);
    }
    setup->window = (struct scan_window){.first_row = (uint16_t)values[FIRST_ROW],
                                         .last_row = (uint16_t)values[LAST_ROW],
                                         .blade_row = (uint16_t)values[BLADE],
                                         .first_triplet = (uint8_t)values[FIRST_COLUMN],
                                         .last_triplet = (uint8_t)values[LAST_COLUMN]};
    setup->batch_rows = (uint32_t)values[BATCH] + 1;
    setup->table = lut_choice_of((uint8_t)values[MODE]);
    setup->dacs.master = (uint8_t)values[MASTER];
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        setup->dacs.gain[channel] = (uint8_t)values[GAINS + channel];
        setup->dacs.offset[channel] = (uint8_t)values[OFFSETS + channel];
    }
    return true;
}

static bool aim(struct exposure_setup *setup, const struct options *options, struct error *error)
{
    double seconds = -1;
    double code = -1;
    if (!options_seconds(options, "target-time", &seconds, error) ||
        !options_number(options, "target-code", 0, ADC_CODES - 1, &code, error))
        return false;
    if (seconds >= 0)
        exposure_aim_at_time(setup, seconds);
    if (code >= 0 && seconds >= 0)
        exposure_trim_gain(setup, code + 0.5);
    else if (code >= 0)
        exposure_aim_at_code(setup, code);

    const double reached_s = exposure_timing(setup).mean_s;
    const double reached_code = exposure_green(setup).code;
    if (seconds >= 0 && fabs(reached_s - seconds) > NOTEWORTHY_MISS * seconds)
        fprintf(stderr, "at76emu: %g ms is out of reach; the nearest is %g ms\n", 1e3 * seconds,
                1e3 * reached_s);
    if (code >= 0 && fabs(reached_code - code) > NOTEWORTHY_MISS * code + 1)
        fprintf(stderr, "at76emu: code %g is out of reach; the nearest is %g\n", code,
                reached_code);
    const struct scan_window *window = &setup->window;
    if (!setup->is_still &&
        (window->blade_row < window->first_row || window->blade_row > window->last_row))
        fputs("at76emu: RST_START_ROW is outside the window, so rows integrate for a whole frame\n",
              stderr);
    return true;
}

static int run(const struct options *options, struct error *error)
{
    struct settings *settings = settings_from_options(options, "flat", error);
    if (!settings)
        return STATUS_BAD_INPUT;
    struct exposure_setup setup = {.chip = &((struct at76_settings *)settings)->chip,
                                   .row_period_s = DEFAULT_ROW_PERIOD_S,
                                   .is_still = options_value(options, "still"),
                                   .lux = settings->scene.lux};
    const bool ok = read_registers(&setup, options, error) &&
                    options_seconds(options, "row-period", &setup.row_period_s, error) &&
                    options_seconds(options, "still", &setup.still_wait_s, error) &&
                    options_number(options, "lux", 0, 1e9, &setup.lux, error) &&
                    exposure_check(&setup, error) && aim(&setup, options, error) &&
                    report_deliver(exposure_report(&setup), options, exposure_report_print, error);
    free(settings);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}

const struct command exposure_command = {
    .name = "exposure",
    .operands = "[OPTIONS]",
    .instead = "set a register with --reg",
    .summary = "Works out exposure, frame rate, code and noise from registers, or the reverse.\n"
               "The scan is moving-blade unless --still is given.",
    .example = "at76emu exposure --lux 8 --target-code 512 --reg OFFG=12 --row-period 250us",
    .options = exposure_options,
    .run = run,
};
