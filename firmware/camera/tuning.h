/* Turns the controls and the last frame's light into the sensor's settings, through exposure.h.
 * SPDX-License-Identifier: MIT */
#ifndef CAMERA_TUNING_H
#define CAMERA_TUNING_H

#include "video.h"

struct sensor_settings {
    uint16_t blade_rows;
    uint8_t table; /* enum table */
    uint8_t master_code;
    uint8_t color_codes[CHANNELS];
    uint8_t offset_codes[CHANNELS];
};

/* A frame's means, in sixteenths of an output byte. */
struct metering {
    uint16_t light[CHANNELS];
    uint16_t black[CHANNELS];
};

extern struct sensor_settings sensor_settings;

/* After a large change the sensor may still be far from right. */
enum change { CHANGE_NONE, CHANGE_SMALL, CHANGE_LARGE };

/* Updates sensor_settings. `metering` was taken with them, or is NULL. */
enum change tuning_update(const struct metering *metering, uint16_t max_rows);

#endif
