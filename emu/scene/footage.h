/* Footage: the pictures of a picture or video layer. A video's frames are decoded when they are
 * needed, and the latest few are kept. It loops. */
#pragma once

#include "formats/picture.h"
#include "scene/scene.h"

struct footage;

/* Checks every frame. The pictures of a layer that is not still may be averaged down, to no less
 * than the view's own resolution. */
struct footage *footage_open(const struct layer *layer, bool is_still, struct error *error);
void footage_close(struct footage *footage);

/* How long one picture is shown. In an interval that is many frames long, only every second,
 * fourth, ... frame is, which bounds the work. INFINITY for a single picture. */
double footage_hold_s(const struct footage *footage, double span_s);

/* Picks the picture for footage_mean(). */
void footage_seek(struct footage *footage, double t, double span_s);

/* The mean over a box, given from the layer's centre. Outside the layer it is transparent. */
struct rgba footage_mean(const struct footage *footage, float u, float v, float half_u,
                         float half_v);
