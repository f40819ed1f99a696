/* Gain and offset DACs, and the analog access port behind them.
 *
 *   I_out = 2^GAIN_MSTR x (1 + 0.03 x GAINx) x I_in - (OFFx - 12) x 0.2 uA
 *
 * The datasheet prints -2.4 uA for offset code 1; the rest of its table gives -2.2, used here.
 * Not modelled: DAC errors and settling time.
 */
#pragma once

#include "sensor/sensor_config.h"

struct gain_offset_codes {
    uint8_t master;
    uint8_t gain[CHANNEL_COUNT];
    uint8_t offset[CHANNEL_COUNT];
};

void gain_offset_apply(const struct gain_offset_codes *codes, const float *restrict in_ua,
                       float *restrict out_ua);

/* Sends the row out through the analog access port and takes back what the board returns. */
void gain_offset_loop_through_board(const struct sensor_config *config, float *current_ua);
