#include "machines/at76c402/exposure/exposure_report.h"

#include "at76c402/sensor/gain_offset.h"
#include "report/report_json.h"

#include <math.h>

static const char *const channel_names[] = {"red", "green", "blue"};

static json_t *registers_of(const struct exposure_setup *setup)
{
    const struct scan_window *window = &setup->window;
    const struct gain_offset_codes *dacs = &setup->dacs;
    return json_pack("{si si si si si si si si si si si si si}", "START_COL", window->first_triplet,
                     "END_COL", window->last_triplet, "SEL_START_ROW", window->first_row, "END_ROW",
                     window->last_row, "RST_START_ROW", window->blade_row, "LINE_RD_MUL",
                     (int)setup->batch_rows - 1, "GAIN_MSTR", dacs->master, "GAINR", dacs->gain[0],
                     "GAING", dacs->gain[1], "GAINB", dacs->gain[2], "OFFR", dacs->offset[0],
                     "OFFG", dacs->offset[1], "OFFB", dacs->offset[2]);
}

static json_t *snr_db(const struct exposure_signal *signal)
{
    const bool is_defined = !signal->is_clipped && signal->light_e > 0;
    return is_defined ? json_real(20 * log10(signal->light_e / signal->noise_e)) : NULL;
}

static json_t *channels_of(const struct exposure_setup *setup, double seconds)
{
    json_t *channels = json_object();
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        const struct exposure_signal signal = exposure_signal(setup, seconds, channel);
        json_object_set_new(channels, channel_names[channel],
                            json_pack("{sf sf sf sf si si so? sb}", "gain",
                                      dac_gain(&setup->dacs, channel), "light_e", signal.light_e,
                                      "dark_e", signal.dark_e, "noise_e", signal.noise_e, "code",
                                      signal.code, "byte", signal.byte, "snr_db", snr_db(&signal),
                                      "clipped", signal.is_clipped));
    }
    return channels;
}

static json_t *flicker_of(const struct exposure_setup *setup, int mains_hz)
{
    const double flicker_hz = 2 * mains_hz;
    json_t *choices = json_array();
    uint32_t previous = 0;
    for (int is_longer = 0; is_longer < 2; is_longer++) {
        struct exposure_setup choice = *setup;
        const uint32_t periods = exposure_avoid_flicker(&choice, flicker_hz, is_longer);
        if (periods == 0 || periods == previous)
            continue;
        previous = periods;
        const double seconds = exposure_timing(&choice).mean_s;
        json_array_append_new(choices, json_pack("{sI sf sf so so}", "periods", (json_int_t)periods,
                                                 "exposure_s", seconds, "band_share",
                                                 exposure_band_share(seconds, flicker_hz),
                                                 "registers", registers_of(&choice), "channels",
                                                 channels_of(&choice, seconds)));
    }
    return json_pack("{si sf so}", "mains_hz", mains_hz, "band_share",
                     exposure_band_share(exposure_timing(setup).mean_s, flicker_hz), "choices",
                     choices);
}

static double gradient_of(const struct exposure_timing *timing)
{
    return timing->max_s / timing->min_s - 1;
}

/* The wait that was asked for, and those that bring the gradient to 100, 10 and 1 %; at this row
 * period, and at the shortest. */
static json_t *still_trade_of(const struct exposure_setup *setup)
{
    static const double gradients[] = {0, 1, 0.1, 0.01};
    const double periods_s[] = {setup->row_period_s, exposure_shortest_row_period(setup)};
    json_t *trade = json_array();
    for (size_t pace = 0; pace < (periods_s[1] < periods_s[0] * (1 - 1e-9) ? 2 : 1); pace++) {
        for (size_t i = 0; i < COUNT_OF(gradients); i++) {
            struct exposure_setup choice = *setup;
            choice.row_period_s = periods_s[pace];
            struct exposure_timing timing = exposure_timing(&choice);
            if (i > 0)
                choice.still_wait_s = fmax((timing.max_s - timing.min_s) / gradients[i] -
                                               timing.min_s + choice.still_wait_s,
                                           0);
            timing = exposure_timing(&choice);
            json_array_append_new(
                trade, json_pack("{sf sf sf sf sf si si}", "row_period_s", choice.row_period_s,
                                 "wait_s", choice.still_wait_s, "readout_s", timing.readout_s,
                                 "gradient", gradient_of(&timing), "frame_rate_hz",
                                 1 / timing.frame_s, "first_row_code",
                                 exposure_signal(&choice, timing.min_s, CHANNEL_GREEN).code,
                                 "last_row_code",
                                 exposure_signal(&choice, timing.max_s, CHANNEL_GREEN).code));
        }
    }
    return trade;
}

json_t *exposure_report(const struct exposure_setup *setup)
{
    const struct exposure_timing timing = exposure_timing(setup);
    json_t *report = json_pack(
        "{ss so sf sf sf sf sf sf sf so}", "mode", setup->is_still ? "still" : "moving-blade",
        "registers", registers_of(setup), "row_period_s", setup->row_period_s, "lux", setup->lux,
        "exposure_s", timing.mean_s, "exposure_min_s", timing.min_s, "exposure_max_s", timing.max_s,
        "readout_s", timing.readout_s, "frame_rate_hz", 1 / timing.frame_s, "channels",
        channels_of(setup, timing.mean_s));
    if (setup->is_still) {
        json_object_set_new(report, "wait_s", json_real(setup->still_wait_s));
        json_object_set_new(report, "still_trade", still_trade_of(setup));
    } else {
        json_object_set_new(report, "flicker",
                            json_pack("[oo]", flicker_of(setup, 50), flicker_of(setup, 60)));
    }
    return report;
}

static void print_channels(const json_t *report, FILE *stream)
{
    fprintf(stream, "\nAt %g lux    gain   light e-  dark e-  noise e-  code  byte  SNR\n",
            report_number(report, "lux"));
    for (uint32_t i = 0; i < CHANNEL_COUNT; i++) {
        const json_t *channel =
            json_object_get(json_object_get(report, "channels"), channel_names[i]);
        fprintf(stream, "  %-8s %6.2f %10.0f %8.1f %9.1f %5.0f %5.0f  ", channel_names[i],
                report_number(channel, "gain"), report_number(channel, "light_e"),
                report_number(channel, "dark_e"), report_number(channel, "noise_e"),
                report_number(channel, "code"), report_number(channel, "byte"));
        if (json_is_number(json_object_get(channel, "snr_db")))
            fprintf(stream, "%.1f dB\n", report_number(channel, "snr_db"));
        else
            fputs(json_is_true(json_object_get(channel, "clipped")) ? "clipped\n" : "-\n", stream);
    }
}

static void print_flicker(const json_t *mains, FILE *stream)
{
    const json_t *choices = json_object_get(mains, "choices");
    fprintf(stream, "\nUnder %g Hz mains, %.1f %% of the flicker shows as bands. %s\n",
            report_number(mains, "mains_hz"), 100 * report_number(mains, "band_share"),
            json_array_size(choices)
                ? "Flicker-free:\n"
                  "  periods   exposure  RST_START_ROW  GAIN_MSTR  GAINR/G/B  code  bands"
                : "A frame is shorter than one period.");
    for (size_t i = 0; i < json_array_size(choices); i++) {
        const json_t *choice = json_array_get(choices, i);
        const json_t *registers = json_object_get(choice, "registers");
        fprintf(
            stream, "  %7.0f %7.3f ms %14.0f %10.0f   %2.0f %2.0f %2.0f %5.0f %4.1f %%\n",
            report_number(choice, "periods"), 1e3 * report_number(choice, "exposure_s"),
            report_number(registers, "RST_START_ROW"), report_number(registers, "GAIN_MSTR"),
            report_number(registers, "GAINR"), report_number(registers, "GAING"),
            report_number(registers, "GAINB"),
            report_number(json_object_get(json_object_get(choice, "channels"), "green"), "code"),
            100 * report_number(choice, "band_share"));
    }
}

static void print_still_trade(const json_t *trade, FILE *stream)
{
    fputs("\nLater rows go on integrating while the earlier ones are read:\n"
          "  row period     read-out          wait    gradient  frames/s  codes\n",
          stream);
    for (size_t i = 0; i < json_array_size(trade); i++) {
        const json_t *line = json_array_get(trade, i);
        fprintf(stream, "  %7.1f us %9.1f ms %10.1f ms %9.1f %% %9.2f  %.0f to %.0f\n",
                1e6 * report_number(line, "row_period_s"), 1e3 * report_number(line, "readout_s"),
                1e3 * report_number(line, "wait_s"), 100 * report_number(line, "gradient"),
                report_number(line, "frame_rate_hz"), report_number(line, "first_row_code"),
                report_number(line, "last_row_code"));
    }
}

void exposure_report_print(const json_t *report, FILE *stream)
{
    json_t *registers = json_object_get(report, "registers");
    const char *name = NULL;
    json_t *value = NULL;
    uint32_t count = 0;
    fputs("Registers  ", stream);
    json_object_foreach(registers, name, value)
    {
        fprintf(stream, "%s %s=%g", count++ == 6 ? "\n           " : "", name,
                json_number_value(value));
    }
    fprintf(stream, "\nMode        %s, a row every %.6g us", report_text(report, "mode"),
            1e6 * report_number(report, "row_period_s"));
    if (json_object_get(report, "wait_s"))
        fprintf(stream, " from %.6g ms after the frame reset",
                1e3 * report_number(report, "wait_s"));
    fprintf(stream, "\nExposure    %.6g ms", 1e3 * report_number(report, "exposure_s"));
    const double min_s = report_number(report, "exposure_min_s");
    const double max_s = report_number(report, "exposure_max_s");
    if (max_s - min_s > 1e-9)
        fprintf(stream, " on average; rows get %.6g to %.6g ms", 1e3 * min_s, 1e3 * max_s);
    fprintf(stream, "\nFrame rate  %.4g a second; read-out takes %.6g ms\n",
            report_number(report, "frame_rate_hz"), 1e3 * report_number(report, "readout_s"));

    print_channels(report, stream);
    const json_t *flicker = json_object_get(report, "flicker");
    for (size_t i = 0; i < json_array_size(flicker); i++)
        print_flicker(json_array_get(flicker, i), stream);
    if (json_object_get(report, "still_trade"))
        print_still_trade(json_object_get(report, "still_trade"), stream);
}
