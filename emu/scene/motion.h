/* Motion: where a layer is in the view, with the camera's own pan and shake folded in. Times are on
 * the scene's motion clock. */
#pragma once

#include "scene/camera_path.h"

enum axis { AXIS_X, AXIS_Y, AXIS_COUNT };

/* The layer's own swing, and the camera's shake. */
enum { WAVE_SWING, WAVE_SHAKE, WAVE_COUNT };

struct wave {
    double amplitude[AXIS_COUNT];
    double omega;
    double phase;
};

struct motion {
    double centre[AXIS_COUNT]; /* at time 0 */
    double speed[AXIS_COUNT];
    double reach[AXIS_COUNT];  /* from the centre to the layer's farthest point, at any angle */
    double repeat[AXIS_COUNT]; /* a wrapping layer is a train of copies this far apart; else 0 */
    double angle;              /* radians, clockwise */
    double spin;
    struct wave waves[WAVE_COUNT];
    const struct camera_path *camera; /* NULL if pan and shake are all that it does */
};

struct pose {
    double centre[AXIS_COUNT];
    double angle;
};

struct range {
    double low;
    double high;
};

struct motion motion_of(const struct layer *layer, const struct camera_path *camera);

bool motion_is_still(const struct motion *motion);

/* Not wrapped, and before the camera's roll. */
struct pose motion_pose(const struct motion *motion, double t);

/* As a camera sees it that has rolled by that angle. */
struct pose pose_rolled(struct pose pose, double roll);

/* Holds all that the layer covers of the view along one axis, during an interval or ever. */
struct range motion_cover(const struct motion *motion, enum axis axis, double from_s, double to_s);
struct range motion_cover_ever(const struct motion *motion, enum axis axis);

/* No less than the distance that the centre moves along one axis in `span_s`. */
double motion_travel(const struct motion *motion, enum axis axis, double span_s);

/* Into how many parts `span_s` must be cut for the centre's path to be about straight in each. */
double motion_slices(const struct motion *motion, double span_s);

static inline bool ranges_meet(struct range a, struct range b)
{
    return a.low < b.high && b.low < a.high;
}
