/* Footage: a source, fitted into a layer's box. A video's frames are decoded when they are needed,
 * and the latest few are kept. */
#pragma once

#include "scene/source.h"

struct footage;

/* Takes the source over, also if it fails. The pictures of a layer that moves, and a video's, may
 * be averaged down, to no less than the view's own resolution. */
struct footage *footage_open(struct source *source, const struct layer *layer, bool moves,
                             struct error *error);
void footage_close(struct footage *footage);

struct source *footage_source(const struct footage *footage);

/* The first time after `t` at which a video's look stops changing evenly. */
double footage_next_cut(struct footage *footage, double t, double span_s);

/* Picks a video's picture for footage_mean(), for a part of an interval of `span_s`. */
void footage_seek(struct footage *footage, double from_s, double to_s, double span_s);

/* The mean over a box, given from the layer's centre. Outside the layer it is transparent. */
struct rgba footage_mean(const struct footage *footage, float u, float v, float half_u,
                         float half_v);
