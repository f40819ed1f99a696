#include "machines/at76c402/emva/analysis.h"

#include "at76c402/sensor/gain_offset.h"

#include <math.h>

#define QUANTISATION_VARIANCE (1.0 / 12)
#define ELECTRON_NC 1.602177e-10
#define PIXEL_CM2 (6e-4 * 12e-4)
#define DB_PER_NEPER (20 / M_LN10)

/* Weighted least squares. With weights of 1 / variance, the slope's error is right too. */
struct fit {
    double weight, x, y, xx, xy;
};

static void fit_add(struct fit *fit, double x, double y, double weight)
{
    fit->weight += weight;
    fit->x += weight * x;
    fit->y += weight * y;
    fit->xx += weight * x * x;
    fit->xy += weight * x * y;
}

static struct line fit_line(const struct fit *fit)
{
    const double spread = fit->xx - fit->x * fit->x / fit->weight;
    const double slope = (fit->xy - fit->x * fit->y / fit->weight) / spread;
    return (struct line){(fit->y - slope * fit->x) / fit->weight, {slope, 1 / sqrt(spread)}};
}

static struct estimate scaled(struct estimate a, double factor)
{
    return (struct estimate){a.value * factor, a.error * factor};
}

static struct estimate divided(struct estimate a, struct estimate b)
{
    const double value = a.value / b.value;
    return (struct estimate){value, hypot(a.error, value * b.error) / b.value};
}

static struct estimate root_of(double variance, double variance_error)
{
    const double root = sqrt(fmax(variance, 0));
    return (struct estimate){root, sqrt(root * root + variance_error) - root};
}

static struct estimate in_decibels(struct estimate ratio)
{
    return (struct estimate){DB_PER_NEPER * log(ratio.value),
                             DB_PER_NEPER * ratio.error / ratio.value};
}

/* Of a pair's mean. */
static double mean_error(const struct shot *shot)
{
    return sqrt(fmax(shot->temporal_variance, QUANTISATION_VARIANCE) / (2 * shot->pixels));
}

static double signal_of(const struct measurement *m, uint32_t step)
{
    return m->sweep[step].mean - m->dark.mean;
}

static bool is_in_linear_range(const struct measurement *m, const struct analysis *a, uint32_t step)
{
    const double share = signal_of(m, step) / signal_of(m, a->saturation_step);
    return share >= 0.05 && share <= 0.95;
}

double analysis_deviation(const struct measurement *measurement, const struct analysis *analysis,
                          uint32_t step)
{
    const struct line *line = &analysis->response;
    const double straight = line->intercept + line->slope.value * measurement->sweep[step].lux;
    return is_in_linear_range(measurement, analysis, step)
               ? 100 * (signal_of(measurement, step) - straight) / straight
               : (double)NAN;
}

/* A variance v from n frames has the variance 2 v^2 / (pixels x (n - 1)). */
static bool add_transfer_point(struct fit *fit, const struct shot *shot, uint32_t frames)
{
    const double variance = shot->temporal_variance;
    if (variance < LEAST_VARIANCE)
        return false;
    fit_add(fit, shot->mean, variance, shot->pixels * (frames - 1) / (2 * variance * variance));
    return true;
}

/* Photon transfer: variance against mean, up to 70 % of saturation. */
static bool find_system_gain(const struct measurement *m, struct analysis *a, struct error *error)
{
    for (uint32_t step = 0; step < SWEEP_STEPS; step++) {
        if (m->sweep[step].temporal_variance > m->sweep[a->saturation_step].temporal_variance)
            a->saturation_step = step;
    }
    const double limit = m->dark.mean + 0.7 * signal_of(m, a->saturation_step);
    struct fit fit = {0};
    uint32_t points = 0;
    for (uint32_t step = 0; step < a->saturation_step && m->sweep[step].mean <= limit; step++)
        points += add_transfer_point(&fit, &m->sweep[step], 2);
    add_transfer_point(&fit, &m->dark_stack, BENCH_STACK_FRAMES);
    if (m->bright_stack.mean <= limit)
        add_transfer_point(&fit, &m->bright_stack, BENCH_STACK_FRAMES);
    if (points >= 5)
        a->system_gain = fit_line(&fit).slope;
    return a->system_gain.value > 10 * a->system_gain.error ||
           FAIL(error, "noise does not grow with light, so photon transfer cannot count electrons; "
                       "is noise.shot off?");
}

static void analyse_response(const struct measurement *m, struct analysis *a)
{
    struct fit fit = {0};
    for (uint32_t step = 0; step < SWEEP_STEPS; step++) {
        const double signal = signal_of(m, step);
        if (is_in_linear_range(m, a, step))
            fit_add(&fit, m->sweep[step].lux, signal, 1 / (signal * signal));
    }
    a->response = fit_line(&fit);
    for (uint32_t step = 0; step < SWEEP_STEPS; step++)
        a->linearity_error.value =
            fmax(a->linearity_error.value, fabs(analysis_deviation(m, a, step)));
    a->sensitivity =
        divided((struct estimate){a->response.slope.value / m->dark.exposure_s, 0}, a->system_gain);
}

/* The offset DAC's steps are known currents, which makes them the ruler for codes. */
static void analyse_saturation(const struct measurement *m, struct analysis *a)
{
    const double lowering = m->bright_stack.mean - m->lowered_bright.mean;
    const struct estimate codes_per_ua =
        scaled((struct estimate){lowering, mean_error(&m->lowered_bright)},
               1 / (DAC_OFFSET_STEP_UA * (m->lowered_code - m->offset_code)));
    const double black = m->dark_stack.mean -
                         a->dark_response.slope.value * m->dark.exposure_s / (1 << m->master_gain);
    const struct estimate well = {
        m->lowered_full.mean + lowering - black,
        hypot(mean_error(&m->lowered_full), mean_error(&m->lowered_bright))};
    a->well_is_hidden = m->lowered_full.ceiling_share > 0.01;
    a->conversion_gain = scaled(divided(a->system_gain, codes_per_ua), 1e3);
    a->saturation_current = divided(well, codes_per_ua);
    a->full_well = divided(well, a->system_gain);

    /* The peak lies anywhere within a step of the sweep. */
    a->saturation_capacity =
        divided((struct estimate){signal_of(m, a->saturation_step), signal_of(m, 0) / sqrt(3)},
                a->system_gain);
    a->best_snr = scaled(in_decibels(a->saturation_capacity), 0.5);
}

static void analyse_dark(const struct measurement *m, struct analysis *a)
{
    const struct estimate gain = scaled(a->system_gain, 1 << m->master_gain);
    struct fit fit = {0};
    for (uint32_t step = 0; step < DARK_STEPS; step++) {
        const struct shot *shot = &m->dark_sweep[step];
        fit_add(&fit, shot->exposure_s, shot->mean, pow(mean_error(shot), -2));
    }
    a->dark_response = fit_line(&fit);
    a->dark_current = divided(a->dark_response.slope, gain);
    a->dark_density = scaled(a->dark_current, ELECTRON_NC / PIXEL_CM2);

    const struct shot *stack = &m->amplified_stack;
    const double dark_shot = gain.value * a->dark_response.slope.value * stack->exposure_s;
    const double variance_error =
        stack->temporal_variance < LEAST_VARIANCE
            ? LEAST_VARIANCE
            : stack->temporal_variance * sqrt(2 / (stack->pixels * (BENCH_STACK_FRAMES - 1)));
    a->read_noise = divided(
        root_of(stack->temporal_variance - QUANTISATION_VARIANCE - dark_shot, variance_error),
        gain);
}

/* The errors are those of taking this die's columns and pixels as a sample of the process. */
static void analyse_patterns(const struct measurement *m, struct analysis *a)
{
    const struct shot *stack = &m->amplified_stack;
    const double well = a->full_well.value * a->system_gain.value * (1 << m->master_gain);
    double mean = 0;
    double variance = 0;
    for (uint32_t x = 0; x < BENCH_SIDE; x++)
        mean += stack->column_means[x] / BENCH_SIDE;
    for (uint32_t x = 0; x < BENCH_SIDE; x++) {
        const double offset = stack->column_means[x] - mean;
        variance += offset * offset / (BENCH_SIDE - 1);
        a->column_peak.value = fmax(a->column_peak.value, 100 * fabs(offset) / well);
    }
    const double noise_left = stack->temporal_variance / (BENCH_STACK_FRAMES * BENCH_SIDE);
    a->column_rms =
        scaled(root_of(variance - noise_left, variance * sqrt(2.0 / (BENCH_SIDE - 1))), 100 / well);

    const struct shot *bright = &m->bright_stack;
    const double seen = bright->spatial_variance + bright->temporal_variance / BENCH_STACK_FRAMES;
    a->gain_spread = scaled(root_of(bright->spatial_variance - m->dark_stack.spatial_variance,
                                    seen * sqrt(2 / bright->pixels)),
                            100 / (bright->mean - m->dark_stack.mean));
}

bool analyse(const struct measurement *measurement, struct analysis *analysis, struct error *error)
{
    *analysis = (struct analysis){0};
    if (!find_system_gain(measurement, analysis, error))
        return false;
    analyse_response(measurement, analysis);
    analyse_dark(measurement, analysis);
    analyse_saturation(measurement, analysis);
    analyse_patterns(measurement, analysis);
    analysis->dynamic_range = in_decibels(divided(analysis->full_well, analysis->read_noise));
    return true;
}
