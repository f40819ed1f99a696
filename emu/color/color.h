/* Frames as pictures for people. */
#pragma once

#include "formats/raster.h"
#include "machine/frame.h"

/* The frame's values as they are: stripes, or the Y of a YUY2 frame. Allocates `raster`. */
bool color_keep_raw(const struct frame *frame, struct raster *raster, struct error *error);

/* 8-bit sRGB with square pixels: the lookup table and the filters' crosstalk are undone, the two
 * missing colours of each pixel are filled in, and each row is doubled. A YUY2 frame is only
 * converted. Allocates `raster`. */
bool color_recover(const struct frame *frame, const struct sensor_config *sensor,
                   struct raster *raster, struct error *error);
