/* SPDX-License-Identifier: MIT */
#include "tuning.h"

#include "at76c402.h"
#include "controls.h"
#include "exposure.h"

#include <string.h>

#define FIRST_BLADE_ROWS 15

struct sensor_settings sensor_settings = {
    .blade_rows = FIRST_BLADE_ROWS,
    .offset_codes = {OFFSET_NONE, OFFSET_NONE, OFFSET_NONE},
};

/* What sensor_settings stands for, before the DACs round and limit it. */
static uint16_t gain = UNIT_GAIN;
static uint16_t color_gains[CHANNELS];

static uint16_t real_gain(const struct sensor_settings *settings, uint8_t channel)
{
    return exposure_gain_of_codes(settings->master_code, settings->color_codes[channel]);
}

/* As perfect DACs would have given it: real ones leave gaps that the loop would hunt across. */
static uint16_t mean_level(const uint16_t *light)
{
    uint16_t sum = 0;
    for (uint8_t channel = 0; channel < CHANNELS; channel++)
        sum += exposure_scale(light[channel], color_gains[channel],
                              CHANNELS * real_gain(&sensor_settings, channel));
    return sum;
}

static uint16_t above(uint16_t level, uint16_t black)
{
    return level > black ? level - black : 0;
}

static uint16_t next_balance(const struct metering *levels, uint8_t channel)
{
    const uint16_t balance = exposure_scale(UNIT_GAIN, real_gain(&sensor_settings, channel),
                                            real_gain(&sensor_settings, GREEN));
    return exposure_balance(balance, above(levels->light[channel], levels->black[channel]),
                            above(levels->light[GREEN], levels->black[GREEN]));
}

/* Returns the blade's rows, and sets the gain. */
static uint16_t choose_exposure(uint16_t level, uint16_t max_rows)
{
    static const uint8_t flicker_rows[] = {
        [POWER_LINE_50_HZ] = 1000 * ROWS_PER_MS / 100,
        [POWER_LINE_60_HZ] = 1000 * ROWS_PER_MS / 120,
    };
    if (controls.exposure_mode == EXPOSURE_MODE_MANUAL) {
        const uint16_t nearest = exposure_scale(controls.exposure_100us, ROWS_PER_MS, 10);
        gain = controls.gain_percent;
        return nearest < max_rows ? nearest : max_rows;
    }
    const uint32_t exposure =
        exposure_next(exposure_time_us(sensor_settings.blade_rows) * gain / UNIT_GAIN, level);
    const uint16_t rows = exposure_rows(exposure, max_rows, flicker_rows[controls.power_line]);
    gain = controls.gain_percent = exposure_gain(exposure, rows);
    controls.exposure_100us = exposure_scale(rows, 10, ROWS_PER_MS);
    return rows;
}

/* No DAC goes below 1, so the colour that needs least gets `gain` and the others more. */
static void choose_gain_codes(struct sensor_settings *next)
{
    const uint16_t balance[CHANNELS] = {controls.red_percent, UNIT_GAIN, controls.blue_percent};
    uint16_t least = balance[RED] < balance[BLUE] ? balance[RED] : balance[BLUE];
    if (least > UNIT_GAIN)
        least = UNIT_GAIN;
    next->master_code = exposure_master_code(gain);
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        color_gains[channel] = exposure_scale(gain, balance[channel], least);
        next->color_codes[channel] = exposure_color_code(color_gains[channel], next->master_code);
    }
}

static void choose_offset_codes(struct sensor_settings *next, const uint16_t *black)
{
    const uint16_t time_growth = exposure_scale(256, next->blade_rows, sensor_settings.blade_rows);
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        const uint16_t growth = exposure_scale(time_growth, real_gain(next, channel),
                                               real_gain(&sensor_settings, channel));
        next->offset_codes[channel] =
            exposure_offset_code(sensor_settings.offset_codes[channel], black[channel], growth);
    }
}

bool tuning_update(const struct metering *metering, uint16_t max_rows)
{
    struct metering levels = {{0}, {0}};
    for (uint8_t channel = 0; metering && channel < CHANNELS; channel++) {
        levels.light[channel] = exposure_level(metering->light[channel], sensor_settings.table);
        levels.black[channel] = exposure_level(metering->black[channel], sensor_settings.table);
    }
    if (metering && controls.auto_balance) {
        controls.red_percent = next_balance(&levels, RED);
        controls.blue_percent = next_balance(&levels, BLUE);
    }

    struct sensor_settings next;
    next.blade_rows = choose_exposure(metering ? mean_level(levels.light) : TARGET_LEVEL, max_rows);
    next.table = (uint8_t)((controls.gamma_percent - 50) / 100);
    choose_gain_codes(&next);
    choose_offset_codes(&next, levels.black);

    const bool has_changed = memcmp(&next, &sensor_settings, sizeof next) != 0;
    sensor_settings = next;
    return has_changed;
}
