/* Filling in the two colours that each pixel of a striped row did not see.
 *
 *   R G B R G B R      1. Steer. A pixel compares itself with its own colour three to the left and
 *   ^   . ^ .   ^         right, which tells on which side of an edge it is. It takes each missing
 *                         colour from that side, or from between the two if there is no edge.
 *                      2. Median. A colour that is only a few pixels wide is finer than the stripes
 *                         can see, so it is false: R - G and B - G go through a median.
 *                      3. Anchor. The pixel keeps the value that it measured, and gets the other
 *                         two from those differences.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

size_t stripes_scratch_floats(uint32_t width);

/* `raw` is linear, 0 to 1, starts with red, and is at least three wide. `seen` gets three planes of
 * that width: red, green and blue. */
void stripes_fill_in(const float *raw, uint32_t width, float *seen, float *scratch);
