#include "at76c402/sensor/lut.h"

#include "at76c402/registers.h"

#include <math.h>

void lut_init(struct lut *lut)
{
    for (uint32_t code = 0; code < ADC_CODES; code++) {
        lut->table_a[code] = (uint8_t)lround(72.85 * log2(code * 0.9116 / 1023 + 0.0884) + 255);
        lut->table_b[code] = (uint8_t)lround(25.5 * log2(code + 1));
    }
}

void lut_apply(const struct lut *restrict lut, enum lut_choice choice,
               const uint16_t *restrict codes, uint8_t *restrict bytes)
{
    if (choice == LUT_TRUNCATE) {
        for (uint32_t x = 0; x < ROW_LANES; x++)
            bytes[x] = (uint8_t)(codes[x] >> 2);
        return;
    }
    const uint8_t *table = choice == LUT_TABLE_A ? lut->table_a : lut->table_b;
#pragma GCC unroll 16
    for (uint32_t x = 0; x < ROW_LANES; x++)
        bytes[x] = table[codes[x]];
}

enum lut_choice lut_choice_of(uint8_t capture_mode)
{
    if (!(capture_mode & CAPTURE_LOOKUP))
        return LUT_TRUNCATE;
    return capture_mode & CAPTURE_TABLE_B ? LUT_TABLE_B : LUT_TABLE_A;
}
