/* Correlated double sampling: one block a column turns charge into current.
 *
 *   electrons + read noise + column offset --> x 1.05 nA --> gain_offset
 *
 * The two samples are not modelled one by one, only what survives their subtraction: read noise,
 * and each column's own small offset.
 */
#pragma once

#include "at76c402/sensor/sensor_config.h"

struct cds {
    float column_offset_e[ROW_LANES];
    float read_noise_e;
    float ua_per_e;
};

void cds_init(struct cds *cds, const struct sensor_config *config, uint64_t seed);

/* The high 16 bits of `random` drive the read noise. */
void cds_convert(const struct cds *restrict cds, const float *restrict electrons,
                 const uint32_t *restrict random, float *restrict current_ua);
