/* Frames as pictures for people. */
#pragma once

#include "at76c402/sensor/sensor_config.h"
#include "machine/frame.h"

/* 8-bit sRGB with square pixels: the lookup table and the filters' crosstalk are undone, the two
 * missing colours of each pixel are filled in, and each row is doubled. A YUY2 frame is only
 * converted. Allocates `raster`. */
bool color_recover(const struct frame *frame, const struct sensor_config *sensor,
                   struct raster *raster, struct error *error);

#define SRGB_TABLE_STEPS 4096

/* Linear light to sRGB bytes, quickly. */
struct srgb_table {
    uint8_t bytes[SRGB_TABLE_STEPS];
};

void srgb_table_init(struct srgb_table *table);

static inline uint8_t srgb_table_encode(const struct srgb_table *table, float linear)
{
    const float above_black = linear > 0 ? linear : 0;
    const float clipped = above_black < 1 ? above_black : 1;
    return table->bytes[(int32_t)(clipped * (SRGB_TABLE_STEPS - 1) + 0.5F)];
}
