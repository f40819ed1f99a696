/* What the gain and offset codes stand for, from the datasheet's tables. */
#pragma once

#include "sensor/gain_offset.h"

#define DAC_MASTER_MAX 3
#define DAC_GAIN_MAX 63
#define DAC_GAIN_STEP 0.03
#define DAC_OFFSET_MAX 31
#define DAC_OFFSET_NONE 12
#define DAC_OFFSET_STEP_UA 0.2

static inline double dac_gain(const struct gain_offset_codes *codes, uint32_t channel)
{
    return (1 << codes->master) * (1 + DAC_GAIN_STEP * codes->gain[channel]);
}

/* The current that is subtracted after the gain. */
static inline double dac_offset_ua(const struct gain_offset_codes *codes, uint32_t channel)
{
    return (codes->offset[channel] - DAC_OFFSET_NONE) * DAC_OFFSET_STEP_UA;
}
