#include "machines/at76c402/emva/measurement.h"

#include "at76c402/sensor/gain_offset.h"

#include <math.h>
#include <stdio.h>

#define PAIR 2
#define SWEEP_BLADE_ROWS 4

#define LONG_PAUSE_10US 300
#define FIRST_LUX 100
#define MOST_LUX 1e6
#define PAST_SATURATION 1.15
#define TOP_CODE 1023

static bool is_clipped(const struct shot *shot)
{
    return shot->floor_share + shot->ceiling_share > 1e-3;
}

static bool find_offset(struct bench *bench, struct bench_setting *setting, struct shot *dark,
                        struct error *error)
{
    for (int code = DAC_OFFSET_NONE - 1; code >= 0; code--) {
        setting->offset_code = (uint8_t)code;
        if (!bench_shoot(bench, *setting, PAIR, false, dark, error))
            return false;
        if (dark->floor_share == 0 && !is_clipped(dark))
            return true;
    }
    return FAIL(error, "dark frames reach an end of the ADC's range at every offset");
}

/* Saturation is where the straight line through a dim shot meets the level of a glaring one. */
static bool find_saturation(struct bench *bench, struct bench_setting setting,
                            const struct shot *dark, double *lux, struct error *error)
{
    struct shot glare;
    struct shot dim;
    setting.lux = MOST_LUX;
    if (!bench_shoot(bench, setting, PAIR, false, &glare, error))
        return false;
    const double range = glare.mean - dark->mean;
    if (range < 20)
        return FAIL(error, "light raises the picture by only %.1f codes; 20 are needed", range);
    setting.lux = FIRST_LUX;
    for (uint32_t attempt = 0; attempt < 20 && setting.lux < MOST_LUX / 4; attempt++) {
        if (!bench_shoot(bench, setting, PAIR, false, &dim, error))
            return false;
        const double share = (dim.mean - dark->mean) / range;
        *lux = setting.lux / share;
        if (share > 0.1 && share < 0.6)
            return true;
        setting.lux *= share < 0.1 ? 4 : 0.25;
    }
    return FAIL(error, "the sensor does not saturate in %g lux", MOST_LUX);
}

static bool measure_light(struct bench *bench, struct measurement *m, struct error *error)
{
    struct bench_setting setting = {.blade_rows = SWEEP_BLADE_ROWS};
    double saturation_lux = 0;
    if (!find_offset(bench, &setting, &m->dark, error) ||
        !find_saturation(bench, setting, &m->dark, &saturation_lux, error))
        return false;
    m->offset_code = setting.offset_code;
    bool ok = bench_shoot(bench, setting, PAIR, true, &m->dark, error);
    for (uint32_t step = 0; ok && step < SWEEP_STEPS; step++) {
        setting.lux = PAST_SATURATION * saturation_lux * (step + 1) / SWEEP_STEPS;
        ok = bench_shoot(bench, setting, PAIR, true, &m->sweep[step], error);
    }
    setting.lux = 0;
    ok = ok && bench_shoot(bench, setting, BENCH_STACK_FRAMES, true, &m->dark_stack, error);
    setting.lux = saturation_lux / 2;
    if (!ok || !bench_shoot(bench, setting, BENCH_STACK_FRAMES, true, &m->bright_stack, error))
        return false;

    /* As far down as half saturation stays clear of code 0. */
    setting.offset_code = DAC_OFFSET_MAX;
    for (;;) {
        if (!bench_shoot(bench, setting, PAIR, false, &m->lowered_bright, error))
            return false;
        if (!is_clipped(&m->lowered_bright) || setting.offset_code == m->offset_code + 1)
            break;
        setting.offset_code = (uint8_t)((setting.offset_code + m->offset_code + 1) / 2);
    }
    m->lowered_code = setting.offset_code;
    setting.lux = MOST_LUX;
    return bench_shoot(bench, setting, PAIR, false, &m->lowered_full, error);
}

/* What the longest dark shot leaves of half the ADC's range, or of half the well. */
static double room_left(const struct measurement *m)
{
    const double black = m->amplified_stack.mean;
    const double well = (m->sweep[SWEEP_STEPS - 1].mean - m->dark.mean) * (1 << m->master_gain);
    return fmin(TOP_CODE - black, well) / 2 - (m->dark_sweep[DARK_STEPS - 1].mean - black);
}

/* Takes the longest shot of the dark sweep: long enough to show a small current, and if it can,
 * short enough to leave room. */
static bool find_dark_span(struct bench *bench, struct bench_setting *setting,
                           struct measurement *m, struct error *error)
{
    struct shot *longest = &m->dark_sweep[DARK_STEPS - 1];
    setting->blade_rows = LONGEST_BLADE_ROWS;
    bool ok = bench_shoot(bench, *setting, PAIR, false, longest, error);
    const double rise = longest->mean - m->amplified_stack.mean;
    if (ok && rise < fmin(room_left(m) / 50, sqrt(longest->temporal_variance))) {
        setting->row_pause_10us = LONG_PAUSE_10US;
        ok = bench_shoot(bench, *setting, PAIR, false, longest, error);
    }
    while (ok && room_left(m) < 0 && setting->blade_rows / 2 >= DARK_STEPS - 2) {
        setting->blade_rows /= 2;
        ok = bench_shoot(bench, *setting, PAIR, false, longest, error);
    }
    return ok;
}

static bool find_dark_gain(struct bench *bench, struct bench_setting *setting,
                           struct measurement *m, struct error *error)
{
    for (int gain = DAC_MASTER_MAX; gain >= 0; gain--) {
        m->master_gain = (uint8_t)gain;
        *setting = (struct bench_setting){.master_gain = m->master_gain,
                                          .offset_code = gain > 0 ? 0 : m->offset_code};
        if (!bench_shoot(bench, *setting, BENCH_STACK_FRAMES, false, &m->amplified_stack, error))
            return false;
        if (is_clipped(&m->amplified_stack))
            continue;
        if (!find_dark_span(bench, setting, m, error))
            return false;
        if (room_left(m) >= 0)
            return true;
    }
    return FAIL(error, "dark current fills the range within a few rows, even at gain 1");
}

static bool measure_dark(struct bench *bench, struct measurement *m, struct error *error)
{
    struct bench_setting setting;
    bool ok = find_dark_gain(bench, &setting, m, error);
    const uint32_t longest_rows = setting.blade_rows;
    for (uint32_t step = 0; ok && step < DARK_STEPS - 1; step++) {
        setting.blade_rows = (uint16_t)(longest_rows * step / (DARK_STEPS - 1));
        ok = bench_shoot(bench, setting, PAIR, false, &m->dark_sweep[step], error);
    }
    return ok;
}

static void add_warnings(struct bench *bench, struct measurement *m)
{
    char text[sizeof m->warning];
    snprintf(text, sizeof text,
             "Warning: %u defective pixels are in these images; the report leaves them out.",
             m->defects);
    if (m->defects > 0)
        bench_comment(bench, text);
    if (m->dark_stack.temporal_variance >= LEAST_VARIANCE)
        return;
    snprintf(
        m->warning, sizeof m->warning,
        "Warning: the dark variance at gain 1 is %.3f DN^2, below EMVA 1288's %.2f, so the ADC's "
        "quantisation hides the dark noise; from these frames it is only an upper limit.",
        m->dark_stack.temporal_variance, LEAST_VARIANCE);
    bench_comment(bench, m->warning);
}

bool measure(struct bench *bench, struct measurement *measurement, struct error *error)
{
    if (!bench_find_defects(bench, &measurement->defects, error) ||
        !measure_light(bench, measurement, error))
        return false;
    add_warnings(bench, measurement);
    return measure_dark(bench, measurement, error);
}
