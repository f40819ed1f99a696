/* One decoder for each picture format, and the builder that they feed. Only this folder uses them.
 */
#pragma once

#include "formats/color_space.h"
#include "formats/picture.h"

/* Zero it. A decoder sets what its file says in the first four before it begins. */
struct picture_builder {
    struct color_space space;
    struct color_profile *profile; /* which goes before `space` */
    uint32_t orientation;          /* as in EXIF: 1 to 8, or 0 for upright */
    double pixel_aspect;           /* 0 for square */

    struct picture picture;
    uint32_t source_width;
    uint32_t source_height;
    uint32_t shrink;
    uint32_t rows_added;
    uint32_t max_value;
    uint32_t widening; /* of samples to 16 bits, for the profile */
    float *linear;     /* for each sample value */
    uint16_t *row;     /* for the decoder to fill: red, green, blue and alpha a pixel */
};

/* Samples will run from 0 to `max_value`. */
bool picture_builder_begin(struct picture_builder *builder, uint64_t width, uint64_t height,
                           uint32_t max_value, struct error *error);

/* Takes builder->row as the next row. */
void picture_builder_add_row(struct picture_builder *builder);

/* Frees the builder, and gives the picture if `ok`. Returns whether it did. */
bool picture_builder_finish(struct picture_builder *builder, bool ok, struct picture *picture,
                            struct error *error);

void picture_builder_take_profile(struct picture_builder *builder, const uint8_t *icc, size_t size);

/* For the files that FFmpeg decodes without a look at their orientation and profile. */
bool file_has_own_tags(const char *path);
bool picture_builder_read_tags(struct picture_builder *builder, const char *path,
                               struct error *error);

/* From a JPEG file, or from EXIF data with its six-byte header. */
uint32_t exif_orientation(const uint8_t *data, size_t size);

bool png_is_animated(const uint8_t *data, size_t size);

bool picture_decode_png(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error);
bool picture_decode_jpeg(struct picture_builder *builder, const uint8_t *data, size_t size,
                         struct error *error);
bool picture_decode_pnm(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error);
