/* The three 10-bit ADCs: code = floor(1024 x current / full scale), clamped.
 *
 * Assumed: the full scale, and that the three are alike and perfectly linear.
 */
#pragma once

#include "at76c402/sensor/geometry.h"

#include <stdint.h>

#define ADC_CODES 1024

void adc_convert(double full_scale_ua, const float *restrict current_ua, uint16_t *restrict codes);
