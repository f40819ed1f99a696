#include "scene/lamp.h"

#include "base/srgb.h"
#include "base/text.h"

#include <stdlib.h>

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
    return (struct lamp){.lux = lux, .color = {1, 1, 1}, .ramp.factor = 1, .log_peak = 1};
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

static bool read_log(struct lamp *lamp, const char *path, struct notes *notes, struct error *error)
{
    static const struct unit units[] = {{"lux", 1, NULL},
                                        {"lx", 1, NULL},
                                        {"klx", 1e3, NULL},
                                        {"klux", 1e3, NULL},
                                        {"mlx", 1e-3, NULL},
                                        {"fc", 10.7639104, NULL},
                                        {0}};
    const struct quantity light = {CHOICES("lux", "lx", "illuminance", "klx", "fc", "light"), units,
                                   .is_never_negative = true};
    const struct series *log = &lamp->log;
    if (!series_read(&lamp->log, path, &light, 1, notes, error))
        return false;
    lamp->log_sums = allocate(log->count * sizeof *lamp->log_sums, error);
    lamp->log_peak = log->values[0][0];
    for (size_t i = 1; lamp->log_sums && i < log->count; i++) {
        lamp->log_sums[i] = lamp->log_sums[i - 1] + (log->values[0][i - 1] + log->values[0][i]) /
                                                        2 * (log->times_s[i] - log->times_s[i - 1]);
        lamp->log_peak = fmax(lamp->log_peak, log->values[0][i]);
    }
    return lamp->log_sums;
}

void lamp_free(struct lamp *lamp)
{
    series_free(&lamp->log);
    free(lamp->log_sums);
}

bool lamp_of_room(struct lamp *lamp, const struct scene *scene, struct notes *notes,
                  struct error *error)
{
    *lamp = lamp_steady(scene->light_file[0] ? 1 : scene->lux);
    if (scene->light_file[0] && !read_log(lamp, scene->light_file, notes, error))
        return false;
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

/* The mean over an interval, and the slope if no row lies inside it. */
static struct line log_between(const struct lamp *lamp, double from_s, double to_s)
{
    const struct series *log = &lamp->log;
    if (log->count == 0)
        return (struct line){1, 0};
    const double *times_s = log->times_s;
    const size_t first = series_rows_until(log, from_s);
    const size_t end = series_rows_until(log, nextafter(to_s, from_s));
    if (first < end) {
        const double head_s = times_s[first] - from_s;
        const double tail_s = to_s - times_s[end - 1];
        const double sum = head_s * series_at(log, 0, from_s + head_s / 2) +
                           (lamp->log_sums[end - 1] - lamp->log_sums[first]) +
                           tail_s * series_at(log, 0, to_s - tail_s / 2);
        return (struct line){sum / (to_s - from_s), 0};
    }
    const bool is_inside = first > 0 && first < log->count;
    return (struct line){series_at(log, 0, (from_s + to_s) / 2),
                         is_inside ? (log->values[0][first] - log->values[0][first - 1]) /
                                         (times_s[first] - times_s[first - 1])
                                   : 0};
}

/* Where rows come too thickly, they are taken in bunches of about that many to the span. */
static double next_row_of(const struct series *log, double t, double span_s)
{
    const size_t next = series_rows_until(log, t);
    return next < log->count
               ? fmax(log->times_s[next], next + MOST_CYCLES < log->count &&
                                                  log->times_s[next + MOST_CYCLES] < t + span_s
                                              ? t + span_s / MOST_CYCLES
                                              : t)
               : HUGE_VAL;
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
    double edge = next_row_of(&lamp->log, t, span_s);
    if (lamp->gate.is_fitted && (t < lamp->gate.at_s || !is_dense(lamp->gate.period_s, span_s)))
        edge = fmin(edge,
                    next_edge_of(lamp->gate.at_s, lamp->gate.duration_s, lamp->gate.period_s, t));
    if (lamp->ramp.factor != 1 && (t < lamp->ramp.at_s || !is_dense(lamp->ramp.period_s, span_s)))
        edge = fmin(
            edge, next_edge_of(lamp->ramp.at_s, lamp->ramp.duration_s, lamp->ramp.period_s / 2, t));
    return edge;
}

/* Of log x ramp x flicker, by parts, over an interval in which the first two are straight lines. */
static double smooth_integral(const struct lamp *lamp, double from_s, double to_s, double span_s)
{
    const double half_s = (to_s - from_s) / 2;
    const struct line ramp = ramp_at(lamp, from_s + half_s, span_s);
    const struct line log = log_between(lamp, from_s, to_s);
    const double level = ramp.level * log.level;
    const double slope = ramp.slope * log.level + ramp.level * log.slope;
    const double bow = ramp.slope * log.slope;
    double sum = (level + bow * half_s * half_s / 3) * 2 * half_s;
    if (lamp->flicker_depth > 0) {
        const double omega = 2 * M_PI * lamp->flicker_hz;
        const double phase = omega * (from_s + half_s);
        const double half = omega * half_s;
        double wave = level * cos(phase) * sin(half);
        if (slope != 0)
            wave -= slope * sin(phase) * (sin(half) - half * cos(half)) / omega;
        if (bow != 0)
            wave += bow * cos(phase) * ((half * half - 2) * sin(half) + 2 * half * cos(half)) /
                    (omega * omega);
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
    if (lamp->flicker_depth == 0 && lamp->ramp.factor == 1 &&
        (lamp->log.count == 0 || !lamp->gate.is_fitted))
        return lamp->lux * open_between(lamp, from_s, to_s) * log_between(lamp, from_s, to_s).level;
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
    const struct line log = log_between(lamp, from_s, to_s);
    const double for_ramp = (ramp.level > 0 ? fabs(ramp.slope) * span_s / ramp.level : 0) +
                            (log.level > 0 ? fabs(log.slope) * span_s / log.level : 0);
    const double for_flicker = lamp->flicker_depth > 0 ? span_s * lamp->flicker_hz : 0;
    return fmax(SLICES_PER_RAMP * for_ramp, SLICES_PER_FLICKER * for_flicker);
}
