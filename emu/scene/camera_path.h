/* How the camera moves. Its pan and shake are folded into each layer's own motion; its roll and
 * what a log adds are its own path. Times are on the scene's motion clock. */
#pragma once

#include "formats/series.h"
#include "scene/scene.h"

struct camera_path {
    double pan_x, pan_y, shake_x, shake_y, shake_hz;
    bool has_own_path;
    bool rolls;
    double spin; /* radians a second, clockwise */
    double shake;
    double shake_omega;
    struct series log;
};

/* Pixel widths to the right and down, and radians clockwise. */
struct bearing {
    double x;
    double y;
    double roll;
};

/* No less than what it does to the view during one exposure. */
struct camera_pace {
    double speed;       /* pixel widths a second */
    double bends_per_s; /* slices, for the path to be about straight in each */
};

/* `zoom` scales its lengths. Free it also if this fails. */
bool camera_path_init(struct camera_path *path, const struct scene *scene, double zoom,
                      struct notes *notes, struct error *error);
void camera_path_free(struct camera_path *path);

struct bearing camera_path_at(const struct camera_path *path, double t);
struct camera_pace camera_path_pace(const struct camera_path *path, double from_s, double to_s);

/* From the view's centre to its corners. */
#define VIEW_RADIUS 336.0
