/* One decoder for each picture format, and the builder that they feed. Only picture.c calls them.
 */
#pragma once

#include "formats/picture.h"

struct picture_builder {
    struct picture picture;
    uint32_t source_width;
    uint32_t source_height;
    uint32_t shrink;
    uint32_t rows_added;
    uint32_t max_value;
    uint32_t orientation; /* as in EXIF: 1 to 8, or 0 for upright */
    float *linear;        /* for each sample value */
    uint16_t *row;        /* for the decoder to fill: red, green, blue and alpha a pixel */
};

/* Samples will run from 0 to `max_value`. */
bool picture_builder_begin(struct picture_builder *builder, uint64_t width, uint64_t height,
                           uint32_t max_value, struct error *error);

/* Takes builder->row as the next row. */
void picture_builder_add_row(struct picture_builder *builder);

bool picture_decode_png(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error);
bool picture_decode_jpeg(struct picture_builder *builder, const uint8_t *data, size_t size,
                         struct error *error);
bool picture_decode_pnm(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error);
