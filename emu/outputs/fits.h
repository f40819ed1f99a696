/* Frames going out as FITS: the raw values, with exposure and gain in the header.
 *
 * Rows are stored bottom first, as FITS viewers expect. Where the frame's rows can be traced to the
 * sensor, a table named ROWS follows with each one's true exposure, in the same order.
 */
#pragma once

#include "base/error.h"
#include "machine/frame.h"

/* Of a YUY2 frame it keeps the Y. */
bool fits_save(const struct frame *frame, const char *path, struct error *error);
