#include "machines/at76c402/emva/results.h"

#include "base/folder.h"
#include "report/plot.h"
#include "report/report_json.h"

#include <math.h>

#define RESULT(field, label, unit, datasheet)                            \
    {                                                                    \
#field, offsetof(struct analysis, field), label, unit, datasheet \
    }

static const struct {
    const char *key;
    size_t offset;
    const char *label;
    const char *unit;
    const char *datasheet;
} results[] = {
    RESULT(system_gain, "System gain K", "code/e-", NULL),
    RESULT(conversion_gain, "Conversion gain", "nA/e-", "1.05"),
    RESULT(sensitivity, "Sensitivity", "e-/(lux s)", "at least 40000"),
    RESULT(read_noise, "Read noise", "e- rms", NULL),
    RESULT(full_well, "Full well", "e-", NULL),
    RESULT(saturation_current, "Saturation current", "uA", "20"),
    RESULT(saturation_capacity, "Saturation capacity", "e-", NULL),
    RESULT(dynamic_range, "Dynamic range", "dB", "60"),
    RESULT(best_snr, "Best SNR", "dB", NULL),
    RESULT(linearity_error, "Linearity error", "%", NULL),
    RESULT(dark_current, "Dark current", "e-/s", NULL),
    RESULT(dark_density, "Dark current density", "nA/cm2", "0.3"),
    RESULT(column_rms, "Column pattern, rms", "%", NULL),
    RESULT(column_peak, "Column pattern, peak", "%", "at most 0.2"),
    RESULT(gain_spread, "Gain spread (PRNU)", "%", NULL),
};

static json_t *shots_of(const struct shot *shots, size_t count)
{
    json_t *list = json_array();
    for (const struct shot *shot = shots; shot < shots + count; shot++)
        json_array_append_new(list, json_pack("{sf sf sf sf}", "lux", shot->lux, "exposure_s",
                                              shot->exposure_s, "mean", shot->mean, "variance",
                                              shot->temporal_variance));
    return list;
}

static json_t *warnings_of(const struct measurement *m)
{
    json_t *list = json_array();
    if (m->warning[0])
        json_array_append_new(list, json_string(m->warning));
    if (m->amplified_stack.temporal_variance < LEAST_VARIANCE)
        json_array_append_new(
            list, json_sprintf("Warning: quantisation hides the dark noise at gain %d too, so the "
                               "read noise is known only to be below its value plus its error, and "
                               "the dynamic range is unknown.",
                               1 << m->master_gain));
    return list;
}

json_t *results_report(const struct measurement *measurement, const struct analysis *analysis)
{
    json_t *found = json_object();
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        const struct estimate *estimate =
            (const struct estimate *)((const char *)analysis + results[i].offset);
        /* What is not finite becomes null. */
        json_object_set_new(found, results[i].key,
                            json_pack("{so? so? ss ss?}", "value", json_real(estimate->value),
                                      "error",
                                      estimate->error > 0 ? json_real(estimate->error) : NULL,
                                      "unit", results[i].unit, "datasheet", results[i].datasheet));
    }
    json_t *sweep = shots_of(&measurement->dark, 1);
    json_t *lit = shots_of(measurement->sweep, SWEEP_STEPS);
    json_array_extend(sweep, lit);
    json_decref(lit);
    return json_pack("{so si so sb so si so}", "results", found, "defective_pixels",
                     measurement->defects, "warnings", warnings_of(measurement),
                     "full_well_is_lower_bound", analysis->well_is_hidden, "light_sweep", sweep,
                     "dark_sweep_gain", 1 << measurement->master_gain, "dark_sweep",
                     shots_of(measurement->dark_sweep, DARK_STEPS));
}

void results_print(const json_t *report, FILE *stream)
{
    fprintf(stream, "%-22s%10s %-12s%-12s%s\n", "", "measured", "", "", "datasheet");
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        const json_t *result = json_object_get(json_object_get(report, "results"), results[i].key);
        const double error = report_number(result, "error");
        /* Two digits of the error. */
        const int decimals = error > 0 ? (int)fmin(fmax(1 - floor(log10(error)), 0), 6) : 3;
        char value[32] = "-";
        char margin[32] = "";
        if (json_is_number(json_object_get(result, "value")))
            snprintf(value, sizeof value, "%.*f", decimals, report_number(result, "value"));
        if (error > 0)
            snprintf(margin, sizeof margin, "+/- %.*f", decimals, error);
        fprintf(stream, "%-22s%10s %-13s%-*s%s\n", results[i].label, value, margin,
                results[i].datasheet ? 11 : 0, results[i].unit,
                results[i].datasheet ? results[i].datasheet : "");
    }
    fprintf(stream, "%-22s%10.0f %-13s%s\n", "Defective pixels",
            report_number(report, "defective_pixels"), "", "left out");
    fputs("\n+/- is one standard error.\n", stream);
    const json_t *warnings = json_object_get(report, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        fprintf(stream, "%s\n", json_string_value(json_array_get(warnings, i)));
    if (json_is_true(json_object_get(report, "full_well_is_lower_bound")))
        fputs("The ADC clips before the well fills: full well, saturation current and dynamic\n"
              "range are lower bounds, and the column pattern is an upper bound.\n",
              stream);
}

static bool save(const char *folder, const char *name, struct plot plot, struct error *error)
{
    char path[PATH_MAX];
    return folder_prepare(path, folder, name, error) && plot_save(&plot, path, error);
}

static bool plot_light(const struct measurement *m, const struct analysis *a, const char *folder,
                       struct error *error)
{
    struct plot_point transfer[SWEEP_STEPS];
    struct plot_point deviation[SWEEP_STEPS];
    struct plot_point snr[SWEEP_STEPS];
    struct plot_point ideal_snr[SWEEP_STEPS];
    const double gain = a->system_gain.value;
    for (uint32_t step = 0; step < SWEEP_STEPS; step++) {
        const struct shot *shot = &m->sweep[step];
        const double signal = shot->mean - m->dark.mean;
        transfer[step] =
            (struct plot_point){signal, shot->temporal_variance - m->dark.temporal_variance};
        deviation[step] = (struct plot_point){signal, analysis_deviation(m, a, step)};
        snr[step] = (struct plot_point){signal / gain, signal / sqrt(shot->temporal_variance)};
        ideal_snr[step] = (struct plot_point){signal / gain, sqrt(signal / gain)};
    }
    const double top = transfer[a->saturation_step].x;
    const size_t unsaturated = a->saturation_step + 1;
    return save(folder, "photon_transfer.svg",
                (struct plot){"Photon transfer; the line's slope is K", "mean above dark (codes)",
                              "variance above dark (codes squared)", false, transfer, SWEEP_STEPS,
                              (struct plot_point[]){{0, 0}, {top, gain * top}}, 2},
                error) &&
           save(folder, "linearity.svg",
                (struct plot){"Linearity from 5 to 95 % of saturation", "mean above dark (codes)",
                              "deviation (%)", false, deviation, SWEEP_STEPS,
                              (struct plot_point[]){{0, 0}, {top, 0}}, 2},
                error) &&
           save(folder, "snr.svg",
                (struct plot){"Signal-to-noise ratio; the line is shot noise alone", "signal (e-)",
                              "SNR", true, snr, unsaturated, ideal_snr, unsaturated},
                error);
}

static bool plot_dark(const struct measurement *m, const struct analysis *a, const char *folder,
                      struct error *error)
{
    const double gain = a->system_gain.value * (1 << m->master_gain);
    struct plot_point charge[DARK_STEPS];
    struct plot_point columns[BENCH_SIDE];
    for (uint32_t step = 0; step < DARK_STEPS; step++)
        charge[step] =
            (struct plot_point){1e3 * m->dark_sweep[step].exposure_s,
                                (m->dark_sweep[step].mean - a->dark_response.intercept) / gain};
    for (uint32_t x = 0; x < BENCH_SIDE; x++)
        columns[x] = (struct plot_point){
            x, (m->amplified_stack.column_means[x] - m->amplified_stack.mean) / gain};
    const double last_ms = charge[DARK_STEPS - 1].x;
    return save(folder, "dark_current.svg",
                (struct plot){
                    "Dark current", "exposure (ms)", "charge (e-)", false, charge, DARK_STEPS,
                    (struct plot_point[]){{0, 0}, {last_ms, a->dark_current.value * last_ms / 1e3}},
                    2},
                error) &&
           save(folder, "columns.svg",
                (struct plot){"Column pattern in the dark", "column", "offset (e-)", false, columns,
                              BENCH_SIDE, NULL, 0},
                error);
}

bool results_plot(const struct measurement *measurement, const struct analysis *analysis,
                  const char *folder, struct error *error)
{
    return plot_light(measurement, analysis, folder, error) &&
           plot_dark(measurement, analysis, folder, error);
}
