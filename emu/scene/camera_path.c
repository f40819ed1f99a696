#include "scene/camera_path.h"

#include "base/text.h"

#include <math.h>

#define RADIANS_PER_DEGREE (M_PI / 180)
#define STRAIGHT_WITHIN 0.05 /* pixel widths */
#define MOST_LOOKS 32

enum { LOG_X, LOG_Y, LOG_ROLL };

#define ANGLE_UNITS(radian, refusal)                                              \
    {"deg", (radian)*RADIANS_PER_DEGREE, refusal},                                \
        {"degrees", (radian)*RADIANS_PER_DEGREE, refusal},                        \
        {"dps", (radian)*RADIANS_PER_DEGREE, refusal},                            \
        {"°", (radian)*RADIANS_PER_DEGREE, refusal},                              \
        {"\xB0", (radian)*RADIANS_PER_DEGREE, refusal}, {"rad", radian, refusal}, \
        {"radians", radian, refusal},                                             \
    {                                                                             \
        "mrad", (radian)*1e-3, refusal                                            \
    }

static bool read_log(struct camera_path *path, const struct scene *scene, double zoom,
                     struct notes *notes, struct error *error)
{
    const double focal_length = scene->lens.focal_length_mm * 1e3 / PIXEL_WIDTH_UM;
    const char *refusal = focal_length > 0 ? NULL : "an angle needs lens.focal_length";
    const struct unit lengths[] = {{"px", 1, NULL},
                                   {"pixel", 1, NULL},
                                   {"pixels", 1, NULL},
                                   ANGLE_UNITS(focal_length, refusal),
                                   {0}};
    const struct unit angles[] = {ANGLE_UNITS(1 / RADIANS_PER_DEGREE, NULL), {0}};
    const struct quantity quantities[] = {
        [LOG_X] = {CHOICES("x", "dx", "pan", "yaw"), lengths, true, true, false},
        [LOG_Y] = {CHOICES("y", "dy", "tilt", "pitch"), lengths, true, true, false},
        [LOG_ROLL] = {CHOICES("roll", "angle", "rotation", "z"), angles, true, true, false},
    };
    struct series *log = &path->log;
    if (!series_read(log, scene->motion_file, quantities, COUNT_OF(quantities), notes, error))
        return false;
    for (size_t i = 0; i < log->count; i++) {
        log->values[LOG_X][i] *= zoom;
        log->values[LOG_Y][i] *= zoom;
        log->values[LOG_ROLL][i] *= RADIANS_PER_DEGREE;
        path->rolls |= log->values[LOG_ROLL][i] != 0;
    }
    return true;
}

bool camera_path_init(struct camera_path *path, const struct scene *scene, double zoom,
                      struct notes *notes, struct error *error)
{
    *path = (struct camera_path){
        .pan_x = zoom * scene->pan_x,
        .pan_y = zoom * scene->pan_y,
        .shake_x = zoom * scene->shake_x,
        .shake_y = zoom * scene->shake_y,
        .shake_hz = scene->shake_hz,
        .spin = scene->roll * RADIANS_PER_DEGREE,
        .shake = scene->shake_hz > 0 ? scene->shake_roll * RADIANS_PER_DEGREE : 0,
        .shake_omega = 2 * M_PI * scene->shake_hz};
    path->rolls = path->spin != 0 || path->shake != 0;
    path->has_own_path = path->rolls || scene->motion_file[0];
    return !scene->motion_file[0] || read_log(path, scene, zoom, notes, error);
}

void camera_path_free(struct camera_path *path)
{
    series_free(&path->log);
}

static struct bearing logged_at(const struct camera_path *path, double t)
{
    const struct series *log = &path->log;
    return log->count == 0 ? (struct bearing){0}
                           : (struct bearing){series_at(log, LOG_X, t), series_at(log, LOG_Y, t),
                                              series_at(log, LOG_ROLL, t)};
}

struct bearing camera_path_at(const struct camera_path *path, double t)
{
    struct bearing bearing = logged_at(path, t);
    bearing.roll += path->spin * t + path->shake * sin(path->shake_omega * t);
    return bearing;
}

struct camera_pace camera_path_pace(const struct camera_path *path, double from_s, double to_s)
{
    if (!path->has_own_path)
        return (struct camera_pace){0};
    const double swing = VIEW_RADIUS * fabs(path->shake) * path->shake_omega;
    struct camera_pace pace = {VIEW_RADIUS * fabs(path->spin) + swing,
                               sqrt(swing * path->shake_omega / (8 * STRAIGHT_WITHIN))};
    const double rows =
        (double)(series_rows_until(&path->log, to_s) - series_rows_until(&path->log, from_s));
    const double looks = to_s > from_s ? fmin(2 * rows + 1, MOST_LOOKS) : 0;
    double fastest = 0;
    struct bearing last = logged_at(path, from_s);
    for (uint32_t i = 1; i <= looks; i++) {
        const struct bearing next = logged_at(path, from_s + (to_s - from_s) * i / looks);
        fastest = fmax(fastest, (fabs(next.x - last.x) + fabs(next.y - last.y) +
                                 VIEW_RADIUS * fabs(next.roll - last.roll)) *
                                    looks / (to_s - from_s));
        last = next;
    }
    pace.speed += fastest;
    if (rows > 0) /* a slice with a corner in it moves half a pixel width at most */
        pace.bends_per_s = fmax(pace.bends_per_s, 2 * fastest);
    return pace;
}
