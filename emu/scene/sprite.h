/* A sprite: a layer made ready to be painted. Times are on the scene's motion clock. */
#pragma once

#include "pixels/light.h"
#include "scene/footage.h"
#include "scene/motion.h"

struct star {
    float u;
    float v;
    float brightness;
};

struct sprite {
    struct layer layer;
    struct motion motion;
    bool is_still;
    float color[CHANNEL_COUNT];
    float color2[CHANNEL_COUNT];
    struct footage *footage;
    struct star *stars;
};

/* A part of an exposure, short enough for all motion in it to be taken as even. */
struct slice {
    double from_s;
    double to_s;
    double exposure_s; /* the length of the whole */
};

/* `sprite` must be zeroed, and needs sprite_free() even after a failure. */
bool sprite_init(struct sprite *sprite, const struct layer *layer, const struct scene *scene,
                 struct error *error);
void sprite_free(struct sprite *sprite);

/* No less than the distance that any part of it moves in `span_s`. */
double sprite_travel(const struct sprite *sprite, double span_s);

/* Into how many slices `span_s` must be cut for this sprite's sake. */
double sprite_slices(const struct sprite *sprite, double span_s);

/* The first time after `t` at which a video changes its picture, or INFINITY. */
double sprite_next_cut(const struct sprite *sprite, double t, double exposure_s);

/* Paints its mean look during the slice over `row`. */
void sprite_paint(const struct sprite *sprite, uint32_t lit_row, struct slice slice,
                  struct row_light *row);
