#include "scene/flow.h"

#include <math.h>
#include <stdlib.h>

#define BLOCK 8
#define MARGIN 2 /* so that an edge on a block's border counts too */
#define WINDOW (BLOCK + 2 * MARGIN)
#define LEVELS 4
#define COARSE_SEARCH 6
#define FINE_SEARCH 1
/* Costs are sums of differences over a block. */
#define COST_OF_A_STEP 0.004F /* so that of equal matches, the shortest wins */
#define LEAST_EVIDENCE 0.3F

struct plane {
    int32_t width;
    int32_t height;
    float *values;
};

struct match {
    int32_t x;
    int32_t y;
    float cost;
};

struct level {
    struct plane from;
    struct plane to;
    int32_t columns;
    int32_t rows;
    struct match *matches;
};

float flow_brightness(struct rgba color)
{
    return sqrtf(0.3F * color.value[0] + 0.5F * color.value[1] + 0.2F * color.value[2]);
}

static int32_t inside(int32_t index, int32_t count)
{
    return index < 0 ? 0 : index >= count ? count - 1 : index;
}

static float value_at(const struct plane *plane, int32_t x, int32_t y)
{
    return plane->values[inside(y, plane->height) * plane->width + inside(x, plane->width)];
}

/* From the picture, or else at half the size of `finer`. */
static bool make_plane(struct plane *plane, const struct picture *picture,
                       const struct plane *finer)
{
    plane->width = finer ? (finer->width + 1) / 2 : (int32_t)picture->width;
    plane->height = finer ? (finer->height + 1) / 2 : (int32_t)picture->height;
    plane->values = calloc((size_t)plane->width * (size_t)plane->height, sizeof(float));
    for (int32_t i = 0; plane->values && i < plane->width * plane->height; i++) {
        const int32_t x = i % plane->width * 2;
        const int32_t y = i / plane->width * 2;
        plane->values[i] = !finer ? flow_brightness(picture->pixels[i])
                                  : (value_at(finer, x, y) + value_at(finer, x + 1, y) +
                                     value_at(finer, x, y + 1) + value_at(finer, x + 1, y + 1)) /
                                        4;
    }
    return plane->values;
}

static float difference(const struct level *level, int32_t cell, int32_t shift_x, int32_t shift_y)
{
    const int32_t left = cell % level->columns * BLOCK - MARGIN;
    const int32_t top = cell / level->columns * BLOCK - MARGIN;
    float sum = 0;
    for (int32_t y = top; y < top + WINDOW; y++) {
        const float *from = level->from.values + inside(y, level->from.height) * level->from.width;
        const float *to =
            level->to.values + inside(y + shift_y, level->to.height) * level->to.width;
        for (int32_t x = left; x < left + WINDOW; x++)
            sum += fabsf(from[inside(x, level->from.width)] -
                         to[inside(x + shift_x, level->to.width)]);
    }
    return sum;
}

static void search(struct level *level, int32_t cell, struct match centre, int32_t radius)
{
    struct match *best = &level->matches[cell];
    if (radius == 0 && centre.x == best->x && centre.y == best->y && best->cost < HUGE_VALF)
        return;
    for (int32_t y = centre.y - radius; y <= centre.y + radius; y++) {
        for (int32_t x = centre.x - radius; x <= centre.x + radius; x++) {
            const float cost =
                difference(level, cell, x, y) + COST_OF_A_STEP * (float)(abs(x) + abs(y));
            if (cost < best->cost)
                *best = (struct match){x, y, cost};
        }
    }
}

static void match_level(struct level *level, const struct level *coarser)
{
    for (int32_t cell = 0; cell < level->columns * level->rows; cell++) {
        level->matches[cell].cost = HUGE_VALF;
        search(level, cell, (struct match){0}, coarser ? 0 : COARSE_SEARCH);
        for (int32_t i = 0; coarser && i < 9; i++) {
            const int32_t x = inside(cell % level->columns / 2 + i % 3 - 1, coarser->columns);
            const int32_t y = inside(cell / level->columns / 2 + i / 3 - 1, coarser->rows);
            const struct match guess = coarser->matches[y * coarser->columns + x];
            search(level, cell, (struct match){2 * guess.x, 2 * guess.y, 0}, 0);
        }
        for (int32_t round = 0; round < 2 && level->matches[cell].cost > 0; round++)
            search(level, cell, level->matches[cell], FINE_SEARCH);
    }
}

/* The tip of the V through three costs, from the middle one. */
static float tip(float before, float middle, float after)
{
    const float rise = fmaxf(before, after) - middle;
    return rise > LEAST_EVIDENCE / 4 ? fminf(fmaxf((before - after) / (2 * rise), -0.5F), 0.5F) : 0;
}

static void lay_path(struct flow *flow, float *evidence, const struct level *level, int32_t cell)
{
    const struct match match = level->matches[cell];
    const float cost = difference(level, cell, match.x, match.y);
    const float gain = difference(level, cell, 0, 0) - 2 * cost;
    if (gain < LEAST_EVIDENCE)
        return;
    const struct shift shift = {
        (float)match.x + tip(difference(level, cell, match.x - 1, match.y), cost,
                             difference(level, cell, match.x + 1, match.y)),
        (float)match.y + tip(difference(level, cell, match.x, match.y - 1), cost,
                             difference(level, cell, match.x, match.y + 1))};
    const int32_t steps = (abs(match.x) + abs(match.y)) / 2 + 1;
    for (int32_t step = 0; step <= steps; step++) {
        const int32_t left = cell % level->columns * BLOCK + match.x * step / steps - MARGIN;
        const int32_t top = cell / level->columns * BLOCK + match.y * step / steps - MARGIN;
        for (int32_t i = 0; i < 9; i++) {
            const int32_t at =
                inside((top + i / 3 * (WINDOW - 1) / 2) / BLOCK, level->rows) * level->columns +
                inside((left + i % 3 * (WINDOW - 1) / 2) / BLOCK, level->columns);
            if (gain > evidence[at]) {
                evidence[at] = gain;
                flow->cells[at] = shift;
            }
        }
    }
}

static struct flow *lay_paths(const struct level *level)
{
    const size_t count = (size_t)level->columns * (size_t)level->rows;
    struct flow *flow = calloc(1, sizeof *flow + count * sizeof flow->cells[0]);
    float *evidence = calloc(count, sizeof *evidence);
    for (int32_t cell = 0; flow && evidence && cell < (int32_t)count; cell++)
        lay_path(flow, evidence, level, cell);
    if (flow) {
        flow->columns = (uint32_t)level->columns;
        flow->rows = (uint32_t)level->rows;
    }
    free(evidence);
    return flow;
}

struct flow *flow_find(const struct picture *from, const struct picture *to)
{
    struct level levels[LEVELS] = {0};
    bool ok = true;
    for (int32_t i = 0; ok && i < LEVELS; i++) {
        struct level *level = &levels[i];
        ok = make_plane(&level->from, from, i ? &level[-1].from : NULL) &&
             make_plane(&level->to, to, i ? &level[-1].to : NULL);
        level->columns = (level->from.width + BLOCK - 1) / BLOCK;
        level->rows = (level->from.height + BLOCK - 1) / BLOCK;
        level->matches =
            calloc((size_t)level->columns * (size_t)level->rows + 1, sizeof(struct match));
        ok = ok && level->matches;
    }
    for (int32_t i = LEVELS - 1; ok && i >= 0; i--)
        match_level(&levels[i], i + 1 < LEVELS ? &levels[i + 1] : NULL);
    struct flow *flow = ok ? lay_paths(levels) : NULL;
    for (int32_t i = 0; i < LEVELS; i++) {
        free(levels[i].from.values);
        free(levels[i].to.values);
        free(levels[i].matches);
    }
    return flow;
}

struct shift flow_at(const struct flow *flow, double x, double y)
{
    return flow->cells[inside((int32_t)(y / BLOCK), (int32_t)flow->rows) * (int32_t)flow->columns +
                       inside((int32_t)(x / BLOCK), (int32_t)flow->columns)];
}
