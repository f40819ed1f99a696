#include "scene/motion.h"

#include <math.h>

#define RADIANS_PER_DEGREE (M_PI / 180)
#define STRAIGHT_WITHIN 0.05 /* pixel widths */

static const double view_size[AXIS_COUNT] = {SCENE_WIDTH, SCENE_HEIGHT};

static void set_reach(struct motion *motion, const struct layer *layer)
{
    const double across = fabs(cos(motion->angle));
    const double along = fabs(sin(motion->angle));
    motion->reach[AXIS_X] = (across * layer->width + along * layer->height) / 2;
    motion->reach[AXIS_Y] = (along * layer->width + across * layer->height) / 2;
    if (layer->type == LAYER_FAN || layer->type == LAYER_PROPELLER)
        motion->reach[AXIS_X] = motion->reach[AXIS_Y] = fmin(layer->width, layer->height) / 2;
    else if (motion->spin != 0)
        motion->reach[AXIS_X] = motion->reach[AXIS_Y] = hypot(layer->width, layer->height) / 2;
}

/* One that stands still is only an offset. */
static struct wave wave_of(struct motion *motion, double x, double y, double hz, double phase)
{
    if (hz > 0 && (x != 0 || y != 0))
        return (struct wave){{x, y}, 2 * M_PI * hz, phase};
    motion->centre[AXIS_X] += x * sin(phase);
    motion->centre[AXIS_Y] += y * sin(phase);
    return (struct wave){0};
}

struct motion motion_of(const struct layer *layer, const struct camera_path *camera)
{
    struct motion motion = {
        .centre = {layer->x + layer->width / 2, layer->y + layer->height / 2},
        .speed = {layer->vx - camera->pan_x, layer->vy - camera->pan_y},
        .angle = layer->angle * RADIANS_PER_DEGREE,
        .spin = layer->rpm * (2 * M_PI / 60),
        .camera = camera->has_own_path ? camera : NULL,
    };
    motion.waves[WAVE_SWING] = wave_of(&motion, layer->swing_x, layer->swing_y, layer->swing_hz,
                                       layer->swing_phase * RADIANS_PER_DEGREE);
    motion.waves[WAVE_SHAKE] =
        wave_of(&motion, -camera->shake_x, -camera->shake_y, camera->shake_hz, 0);
    set_reach(&motion, layer);
    for (uint32_t axis = 0; axis < AXIS_COUNT; axis++) {
        if (layer->wrap && motion.speed[axis] != 0)
            motion.repeat[axis] = view_size[axis] + 2 * motion.reach[axis];
    }
    return motion;
}

bool motion_is_still(const struct motion *motion)
{
    return !motion->camera && motion->spin == 0 && motion_travel(motion, AXIS_X, 1) == 0 &&
           motion_travel(motion, AXIS_Y, 1) == 0;
}

struct pose motion_pose(const struct motion *motion, double t)
{
    struct pose pose = {.angle = motion->angle + motion->spin * t};
    for (uint32_t axis = 0; axis < AXIS_COUNT; axis++)
        pose.centre[axis] = motion->centre[axis] + motion->speed[axis] * t;
    for (uint32_t i = 0; i < WAVE_COUNT; i++) {
        const double swing = motion->waves[i].omega > 0
                                 ? sin(motion->waves[i].omega * t + motion->waves[i].phase)
                                 : 0;
        for (uint32_t axis = 0; axis < AXIS_COUNT; axis++)
            pose.centre[axis] += motion->waves[i].amplitude[axis] * swing;
    }
    if (motion->camera) {
        const struct bearing bearing = camera_path_at(motion->camera, t);
        pose.centre[AXIS_X] -= bearing.x;
        pose.centre[AXIS_Y] -= bearing.y;
    }
    return pose;
}

struct pose pose_rolled(struct pose pose, double roll)
{
    const double x = pose.centre[AXIS_X] - SCENE_WIDTH / 2.0;
    const double y = pose.centre[AXIS_Y] - SCENE_HEIGHT / 2.0;
    return (struct pose){{SCENE_WIDTH / 2.0 + x * cos(roll) + y * sin(roll),
                          SCENE_HEIGHT / 2.0 - x * sin(roll) + y * cos(roll)},
                         pose.angle - roll};
}

struct range motion_cover(const struct motion *motion, enum axis axis, double from_s, double to_s)
{
    if (motion->camera)
        return (struct range){0, view_size[axis]};
    double reach = motion->reach[axis] + fabs(motion->speed[axis]) * (to_s - from_s) / 2;
    for (uint32_t i = 0; i < WAVE_COUNT; i++)
        reach += fabs(motion->waves[i].amplitude[axis]);
    const double middle = motion->centre[axis] + motion->speed[axis] * (from_s + to_s) / 2;
    const double repeat = motion->repeat[axis];
    if (repeat == 0)
        return (struct range){middle - reach, middle + reach};
    /* From the first copy that is not before the view, to the last that is not after it. */
    const double first = middle + repeat * ceil((-reach - middle) / repeat);
    const double last = middle + repeat * floor((view_size[axis] + reach - middle) / repeat);
    return (struct range){first - reach, last + reach};
}

struct range motion_cover_ever(const struct motion *motion, enum axis axis)
{
    return motion->speed[axis] == 0 ? motion_cover(motion, axis, 0, 0)
                                    : (struct range){0, view_size[axis]};
}

double motion_travel(const struct motion *motion, enum axis axis, double span_s)
{
    double speed = fabs(motion->speed[axis]);
    for (uint32_t i = 0; i < WAVE_COUNT; i++)
        speed += fabs(motion->waves[i].amplitude[axis]) * motion->waves[i].omega;
    return speed * span_s;
}

/* A chord over the time h strays from the path by at most acceleration x h^2 / 8. */
double motion_slices(const struct motion *motion, double span_s)
{
    double acceleration = 0;
    for (uint32_t i = 0; i < WAVE_COUNT; i++)
        acceleration +=
            (fabs(motion->waves[i].amplitude[AXIS_X]) + fabs(motion->waves[i].amplitude[AXIS_Y])) *
            motion->waves[i].omega * motion->waves[i].omega;
    return span_s * sqrt(acceleration / (8 * STRAIGHT_WITHIN));
}
