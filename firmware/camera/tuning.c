/* SPDX-License-Identifier: MIT */
#include "tuning.h"

#include "at76c402.h"
#include "controls.h"
#include "exposure.h"

#include <string.h>

#define FIRST_BLADE_ROWS 15
#define SMALL_GROWTH_256THS 32

struct sensor_settings sensor_settings = {
    .blade_rows = FIRST_BLADE_ROWS,
    .offset_codes = {OFFSET_NONE, OFFSET_NONE, OFFSET_NONE},
};

/* What sensor_settings stands for, before the DACs round and limit it. */
static uint16_t gain = UNIT_GAIN;

static uint16_t real_gain(const struct sensor_settings *settings, uint8_t channel)
{
    return exposure_gain_of_codes(settings->master_code, settings->color_codes[channel]);
}

/* No DAC goes below 1, so the colour that needs least gets `gain` and the others more. */
static uint16_t wanted_gain(uint8_t channel)
{
    const uint16_t red = controls.red_percent;
    const uint16_t blue = controls.blue_percent;
    const uint16_t least = red < blue ? red : blue;
    return exposure_scale(gain,
                          channel == RED    ? red
                          : channel == BLUE ? blue
                                            : UNIT_GAIN,
                          least < UNIT_GAIN ? least : UNIT_GAIN);
}

/* As the new balance and perfect DACs would give it. Real ones have gaps to hunt across. */
static uint16_t mean_level(const uint16_t *light)
{
    uint16_t mean = 0;
    for (uint8_t channel = 0; channel < CHANNELS; channel++)
        mean += exposure_scale(light[channel], wanted_gain(channel),
                               CHANNELS * real_gain(&sensor_settings, channel));
    /* Once the offset can rise no more, a step in exposure moves the level about twice as far. */
    return sensor_settings.offset_codes[GREEN] == MAX_OFFSET_CODE ? (mean + TARGET_LEVEL) / 2
                                                                  : mean;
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

/* Given the blade, chooses each colour's gain and offset. Returns whether any moves far. */
static bool choose_dac_codes(struct sensor_settings *next, const uint16_t *black)
{
    const uint16_t time_growth = exposure_scale(256, next->blade_rows, sensor_settings.blade_rows);
    bool moves_far = false;
    next->master_code = exposure_master_code(gain);
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        next->color_codes[channel] = exposure_color_code(wanted_gain(channel), next->master_code);
        const uint16_t growth = exposure_scale(time_growth, real_gain(next, channel),
                                               real_gain(&sensor_settings, channel));
        const uint8_t offset_code = sensor_settings.offset_codes[channel];
        next->offset_codes[channel] = exposure_offset_code(offset_code, black[channel], growth);
        moves_far |= growth < 256 - SMALL_GROWTH_256THS || growth > 256 + SMALL_GROWTH_256THS ||
                     next->offset_codes[channel] != offset_code;
    }
    return moves_far;
}

enum change tuning_update(const struct metering *metering, uint16_t max_rows)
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
    const bool moves_far = choose_dac_codes(&next, levels.black);
    const bool has_changed = memcmp(&next, &sensor_settings, sizeof next) != 0;
    sensor_settings = next;
    return moves_far ? CHANGE_LARGE : has_changed ? CHANGE_SMALL : CHANGE_NONE;
}
