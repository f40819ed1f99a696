/* Flow: what moves where between two frames of a video.
 *
 * Blocks of the first frame are looked for in the second, coarse to fine. Each vector is then laid
 * along its whole path, so that a place knows what passes through it at any time in between.
 */
#pragma once

#include "formats/picture.h"

/* In texels. */
struct shift {
    float x;
    float y;
};

struct flow {
    uint32_t columns;
    uint32_t rows;
    struct shift cells[];
};

/* The frames must have the same size. NULL without memory; free it with free(). */
struct flow *flow_find(const struct picture *from, const struct picture *to);

struct shift flow_at(const struct flow *flow, double x, double y);

/* A brightness in which equal steps look about equal. */
float flow_brightness(struct rgba color);
