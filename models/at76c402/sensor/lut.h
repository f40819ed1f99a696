/* Lookup table: 10-bit codes to bytes, by truncation or through one of two hard-wired curves. */
#pragma once

#include "at76c402/sensor/adc.h"

enum lut_choice { LUT_TRUNCATE, LUT_TABLE_A, LUT_TABLE_B };

struct lut {
    uint8_t table_a[ADC_CODES];
    uint8_t table_b[ADC_CODES];
};

void lut_init(struct lut *lut);
void lut_apply(const struct lut *restrict lut, enum lut_choice choice,
               const uint16_t *restrict codes, uint8_t *restrict bytes);

/* The choice that a value of IMAGE_CAPTURE_MODE makes. */
enum lut_choice lut_choice_of(uint8_t capture_mode);
