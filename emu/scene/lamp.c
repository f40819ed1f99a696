#include "scene/lamp.h"

#include "base/srgb.h"

#define MOST_CYCLES 256
#define SLICES_PER_FLICKER 16
#define SLICES_PER_RAMP 32

void linear_color(uint32_t srgb, double scale, float color[CHANNEL_COUNT])
{
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
        color[channel] =
            (float)(scale * srgb_to_linear(((srgb >> (16 - 8 * channel)) & 0xFF) / 255.0));
}

struct lamp lamp_steady(double lux)
{
    return (struct lamp){.lux = lux, .color = {1, 1, 1}, .ramp.factor = 1};
}

static double period_of(double hz)
{
    return hz > 1e-12 ? 1 / hz : 0;
}

struct lamp lamp_of_flash(const struct scene *scene)
{
    struct lamp lamp = lamp_steady(scene->flash_lux);
    lamp.gate.is_fitted = true;
    lamp.gate.at_s = scene->flash_at_s;
    lamp.gate.period_s = period_of(scene->flash_hz);
    lamp.gate.duration_s = lamp.gate.period_s > 0
                               ? fmin(scene->flash_duration_s, lamp.gate.period_s)
                               : scene->flash_duration_s;
    return lamp;
}

bool lamp_of_room(struct lamp *lamp, const struct scene *scene, struct error *error)
{
    *lamp = lamp_steady(scene->lux);
    linear_color(scene->light_color, 1, lamp->color);
    lamp->flicker_hz = scene->flicker_hz;
    lamp->flicker_depth = period_of(scene->flicker_hz) > 0 ? scene->flicker_depth : 0;
    lamp->ramp.factor = scene->ramp_factor;
    lamp->ramp.at_s = scene->ramp_at_s;
    lamp->ramp.duration_s = scene->ramp_duration_s;
    lamp->ramp.period_s = scene->ramp_period_s;
    lamp->gate.period_s = period_of(scene->pwm_hz);
    lamp->gate.is_fitted = lamp->gate.period_s > 0;
    lamp->gate.duration_s = scene->pwm_duty * lamp->gate.period_s;
    return scene->ramp_period_s == 0 || scene->ramp_period_s >= 2 * scene->ramp_duration_s ||
           FAIL(error, "scene.ramp_period must be at least twice ramp_duration, to ramp both ways");
}

/* How long the gate has been open by the time `t`. */
static double open_seconds(const struct lamp *lamp, double t)
{
    if (!lamp->gate.is_fitted)
        return t;
    const double since = fmax(t - lamp->gate.at_s, 0);
    const double pulses = lamp->gate.period_s > 0 ? floor(since / lamp->gate.period_s) : 0;
    return pulses * lamp->gate.duration_s +
           fmin(since - pulses * lamp->gate.period_s, lamp->gate.duration_s);
}

static bool is_dense(double period_s, double span_s)
{
    return period_s > 0 && span_s > MOST_CYCLES * period_s;
}

struct line {
    double level;
    double slope;
};

static struct line ramp_at(const struct lamp *lamp, double t, double span_s)
{
    double since = t - lamp->ramp.at_s;
    double from = 1;
    double to = lamp->ramp.factor;
    if (since < 0 || to == 1)
        return (struct line){1, 0};
    if (is_dense(lamp->ramp.period_s, span_s))
        return (struct line){(from + to) / 2, 0};
    if (lamp->ramp.period_s > 0) {
        const double halves = floor(2 * since / lamp->ramp.period_s);
        since = fmax(since - halves * lamp->ramp.period_s / 2, 0);
        if (fmod(halves, 2) == 1) {
            from = to;
            to = 1;
        }
    }
    if (since >= lamp->ramp.duration_s)
        return (struct line){to, 0};
    const double slope = (to - from) / lamp->ramp.duration_s;
    return (struct line){from + slope * since, slope};
}

/* The next start or end of something that begins at `at_s` and comes again every `period_s`. */
static double next_edge_of(double at_s, double duration_s, double period_s, double t)
{
    if (t < at_s)
        return at_s;
    const double cycle = period_s > 0 ? floor((t - at_s) / period_s) : 0;
    for (uint32_t i = 0; i < 3; i++) {
        const double start = at_s + (cycle + i) * period_s;
        if (start > t)
            return start;
        if (start + duration_s > t)
            return start + duration_s;
    }
    return HUGE_VAL;
}

double lamp_next_edge(const struct lamp *lamp, double t, double span_s)
{
    double edge = HUGE_VAL;
    if (lamp->gate.is_fitted && (t < lamp->gate.at_s || !is_dense(lamp->gate.period_s, span_s)))
        edge = next_edge_of(lamp->gate.at_s, lamp->gate.duration_s, lamp->gate.period_s, t);
    if (lamp->ramp.factor != 1 && (t < lamp->ramp.at_s || !is_dense(lamp->ramp.period_s, span_s)))
        edge = fmin(
            edge, next_edge_of(lamp->ramp.at_s, lamp->ramp.duration_s, lamp->ramp.period_s / 2, t));
    return edge;
}

/* Of ramp x flicker, by parts, over an interval in which the ramp is one straight line. */
static double smooth_integral(const struct lamp *lamp, double from_s, double to_s, double span_s)
{
    const double half_s = (to_s - from_s) / 2;
    const struct line ramp = ramp_at(lamp, from_s + half_s, span_s);
    double sum = ramp.level * 2 * half_s;
    if (lamp->flicker_depth > 0) {
        const double omega = 2 * M_PI * lamp->flicker_hz;
        const double phase = omega * (from_s + half_s);
        const double half = omega * half_s;
        double wave = ramp.level * cos(phase) * sin(half);
        if (ramp.slope != 0)
            wave -= ramp.slope * sin(phase) * (sin(half) - half * cos(half)) / omega;
        sum += 2 * lamp->flicker_depth * wave / omega;
    }
    return fmax(sum, 0);
}

static double open_between(const struct lamp *lamp, double from_s, double to_s)
{
    const double open_s = open_seconds(lamp, to_s) - open_seconds(lamp, from_s);
    return open_s > 0 ? open_s : 0;
}

double lamp_lux_seconds(const struct lamp *lamp, double from_s, double to_s)
{
    if (lamp->lux == 0)
        return 0;
    if (lamp->flicker_depth == 0 && lamp->ramp.factor == 1)
        return lamp->lux * open_between(lamp, from_s, to_s);
    const double span_s = to_s - from_s;
    double sum = 0;
    for (double t = from_s; t < to_s;) {
        const double end = fmin(lamp_next_edge(lamp, t, span_s), to_s);
        sum += smooth_integral(lamp, t, end, span_s) * open_between(lamp, t, end) / (end - t);
        t = end;
    }
    return lamp->lux * sum;
}

double lamp_slices(const struct lamp *lamp, double from_s, double to_s)
{
    const double span_s = to_s - from_s;
    const struct line ramp = ramp_at(lamp, from_s + span_s / 2, span_s);
    const double for_ramp = ramp.level > 0 ? fabs(ramp.slope) * span_s / ramp.level : 0;
    const double for_flicker = lamp->flicker_depth > 0 ? span_s * lamp->flicker_hz : 0;
    return fmax(SLICES_PER_RAMP * for_ramp, SLICES_PER_FLICKER * for_flicker);
}
