#include "at76c402/sensor/adc.h"

#include "base/vectorize.h"

VECTOR_KERNEL void adc_convert(double full_scale_ua, const float *restrict current_ua,
                               uint16_t *restrict codes)
{
    const float codes_per_ua = (float)(ADC_CODES / full_scale_ua);
    for (uint32_t x = 0; x < ROW_LANES; x++) {
        float level = current_ua[x] * codes_per_ua;
        level = level > 0 ? level : 0;
        level = level < ADC_CODES - 1 ? level : ADC_CODES - 1;
        codes[x] = (uint16_t)(int32_t)level;
    }
}
