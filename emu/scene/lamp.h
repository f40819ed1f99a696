/* A lamp: light as a function of time, with its integral in closed form.
 *
 *   lux(t) = lux x log(t) x ramp(t) x (1 + depth x cos(2 pi hz t)) x gate(t)
 *
 * The log and the ramp are piecewise linear. The gate is a train of pulses: PWM, a strobe or a
 * single flash.
 */
#pragma once

#include "formats/series.h"
#include "pixels/light.h"
#include "scene/scene.h"

struct lamp {
    double lux;
    float color[CHANNEL_COUNT];
    struct series log; /* with no rows, it is 1 */
    double *log_sums;  /* its integral from the first row to each */
    double log_peak;
    double flicker_hz;
    double flicker_depth;
    struct {
        double factor;
        double at_s;
        double duration_s;
        double period_s; /* 0 for once */
    } ramp;
    struct {
        bool is_fitted;
        double at_s;
        double duration_s;
        double period_s; /* 0 for once */
    } gate;
};

/* 0xRRGGBB in sRGB as linear light, times `scale`. */
void linear_color(uint32_t srgb, double scale, float color[CHANNEL_COUNT]);

struct lamp lamp_steady(double lux);
struct lamp lamp_of_flash(const struct scene *scene);

/* Free it also if this fails. */
bool lamp_of_room(struct lamp *lamp, const struct scene *scene, struct notes *notes,
                  struct error *error);
void lamp_free(struct lamp *lamp);

double lamp_lux_seconds(const struct lamp *lamp, double from_s, double to_s);

/* The first time after `t` at which the light jumps or its slope does, or INFINITY. Edges that
 * come too thickly to be told apart in an interval of `span_s` are left out. */
double lamp_next_edge(const struct lamp *lamp, double t, double span_s);

/* Into how many parts an interval without edges must be cut for the light to be about even. */
double lamp_slices(const struct lamp *lamp, double from_s, double to_s);
