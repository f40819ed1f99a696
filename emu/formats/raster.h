/* Pictures going out: PNM and PNG. */
#pragma once

#include "base/file.h"

struct raster {
    uint32_t width;
    uint32_t height;
    uint32_t channels; /* 1 grey, 3 red, green and blue */
    uint16_t max_value;
    uint16_t *samples; /* top row first */
};

/* Black, with 255 as its maximum. */
bool raster_allocate(struct raster *raster, uint32_t width, uint32_t height, uint32_t channels,
                     struct error *error);
void raster_free(struct raster *raster);

/* Whether the name's extension is one that raster_save() knows. */
bool raster_can_save(const char *path);

/* PNG for ".png", else PGM or PPM as the channels require. Values are never rescaled: above 255
 * the samples are 16 bits wide. */
bool raster_save(const struct raster *raster, const char *path, struct error *error);
