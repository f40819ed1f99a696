/* An exposure is the integral of light x scene over time. For each lamp:
 *
 *   exposure --> pieces, cut where the light jumps or a video changes its picture
 *            --> slices, in which motion and light are even
 *            --> the layers' mean looks, painted in order, x the slice's exact lux seconds
 *
 * Most exposures are one slice. Layers under the first that moves in a row are painted only once,
 * and a row in which nothing moves is one scaled copy of that backdrop.
 */
#include "scene/renderer.h"

#include "base/vectorize.h"
#include "scene/lamp.h"
#include "scene/sprite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bounds the work for a row. A prime, so that round speeds do not fall into step with it. */
#define MOST_SLICES 251

/* Painting mean looks over each other is exact while only one of them changes. Where two moving
 * layers meet, the slower may move this far in a slice. */
#define MEETING_STEP 1.5

/* Uneven light does not matter to a slice in which nothing moves farther than this. */
#define STILL_STEP 0.5

struct backdrop {
    const struct row_light *row; /* NULL until it is first needed */
    uint32_t first_moving;       /* it shows the sprites before this one */
};

struct renderer {
    struct lamp room;
    struct lamp flash;
    double led_lux;
    double motion_speed;
    double motion_offset_s;
    float background[CHANNEL_COUNT];
    struct backdrop backdrops[LIT_ROWS];
    struct row_light *painted; /* room for every row; equal neighbours share one */
    uint32_t painted_count;
    uint32_t sprite_count;
    struct sprite sprites[];
};

/* The sprites above the backdrop that show in one row during one exposure. */
struct cast {
    uint32_t lit_row;
    double exposure_s; /* on the motion clock */
    const struct row_light *backdrop;
    uint32_t count;
    const struct sprite *sprites[SCENE_LAYER_LIMIT];
    double slices_per_s; /* on the motion clock */
    double top_speed;
};

struct renderer *renderer_create(const struct scene *scene, struct error *error)
{
    struct renderer *renderer =
        calloc(1, sizeof *renderer + scene->layer_count * sizeof renderer->sprites[0]);
    if (!renderer) {
        error_set(error, "out of memory");
        return NULL;
    }
    renderer->flash = lamp_of_flash(scene);
    renderer->led_lux = scene->led_lux;
    renderer->motion_speed = scene->motion_speed;
    renderer->motion_offset_s = scene->motion_offset_s;
    renderer->sprite_count = scene->layer_count;
    linear_color(scene->background, 1, renderer->background);
    renderer->painted = malloc(LIT_ROWS * sizeof *renderer->painted);
    bool ok =
        (renderer->painted || FAIL_MEMORY(error)) && lamp_of_room(&renderer->room, scene, error);
    for (uint32_t i = 0; ok && i < scene->layer_count; i++)
        ok = sprite_init(&renderer->sprites[i], &scene->layers[i], scene, error);
    if (ok)
        return renderer;
    renderer_destroy(renderer);
    return NULL;
}

void renderer_destroy(struct renderer *renderer)
{
    if (!renderer)
        return;
    for (uint32_t i = 0; i < renderer->sprite_count; i++)
        sprite_free(&renderer->sprites[i]);
    free(renderer->painted);
    free(renderer);
}

static struct range range_of_row(uint32_t lit_row)
{
    return (struct range){lit_row * SCENE_ROW_HEIGHT, (lit_row + 1) * SCENE_ROW_HEIGHT};
}

static bool have_same_bits(const void *a, const void *b, size_t size)
{
    return memcmp(a, b, size) == 0;
}

static void paint_backdrop(struct renderer *renderer, uint32_t lit_row)
{
    struct row_light *row = &renderer->painted[renderer->painted_count];
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        for (uint32_t x = 0; x < LIT_COLUMNS; x++)
            row->lux_s[channel][x] = renderer->background[channel];
    }
    uint32_t i = 0;
    for (; i < renderer->sprite_count; i++) {
        const struct sprite *sprite = &renderer->sprites[i];
        if (!ranges_meet(motion_cover_ever(&sprite->motion, AXIS_Y), range_of_row(lit_row)))
            continue;
        if (!sprite->is_still)
            break;
        sprite_paint(sprite, lit_row, (struct slice){0}, row);
    }
    const bool repeats = renderer->painted_count > 0 && have_same_bits(row, row - 1, sizeof *row);
    renderer->painted_count += !repeats;
    renderer->backdrops[lit_row] = (struct backdrop){row - repeats, i};
}

static const struct backdrop *backdrop_of(struct renderer *renderer, uint32_t lit_row)
{
    if (!renderer->backdrops[lit_row].row)
        paint_backdrop(renderer, lit_row);
    return &renderer->backdrops[lit_row];
}

static double motion_time(const struct renderer *renderer, double t)
{
    return renderer->motion_offset_s + renderer->motion_speed * t;
}

static void gather_cast(struct renderer *renderer, uint32_t lit_row, double from_s, double to_s,
                        struct cast *cast)
{
    const struct backdrop *backdrop = backdrop_of(renderer, lit_row);
    const double from = motion_time(renderer, from_s);
    const double to = motion_time(renderer, to_s);
    struct range columns[SCENE_LAYER_LIMIT];
    double speeds[SCENE_LAYER_LIMIT];
    cast->lit_row = lit_row;
    cast->exposure_s = to - from;
    cast->backdrop = backdrop->row;
    cast->count = 0;
    cast->slices_per_s = 0;
    cast->top_speed = 0;
    for (uint32_t i = backdrop->first_moving; i < renderer->sprite_count; i++) {
        const struct sprite *sprite = &renderer->sprites[i];
        if (!ranges_meet(motion_cover(&sprite->motion, AXIS_Y, from, to), range_of_row(lit_row)))
            continue;
        const struct range covered = motion_cover(&sprite->motion, AXIS_X, from, to);
        if (!ranges_meet(covered, (struct range){0, SCENE_WIDTH}))
            continue;
        const double speed = sprite_travel(sprite, 1);
        cast->top_speed = fmax(cast->top_speed, speed);
        cast->slices_per_s = fmax(cast->slices_per_s, sprite_slices(sprite, 1));
        for (uint32_t j = 0; j < cast->count; j++) {
            if (ranges_meet(covered, columns[j]))
                cast->slices_per_s =
                    fmax(cast->slices_per_s, fmin(speed, speeds[j]) / MEETING_STEP);
        }
        columns[cast->count] = covered;
        speeds[cast->count] = speed;
        cast->sprites[cast->count++] = sprite;
    }
}

static void paint_cast(const struct cast *cast, double from, double to, struct row_light *row)
{
    *row = *cast->backdrop;
    for (uint32_t i = 0; i < cast->count; i++)
        sprite_paint(cast->sprites[i], cast->lit_row, (struct slice){from, to, cast->exposure_s},
                     row);
}

VECTOR_KERNEL static void copy_lit(struct row_light *restrict light,
                                   const struct row_light *restrict row,
                                   const float *restrict lux_s)
{
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        for (uint32_t x = 0; x < LIT_COLUMNS; x++)
            light->lux_s[channel][x] = row->lux_s[channel][x] * lux_s[channel];
    }
}

VECTOR_KERNEL static void add_lit(struct row_light *restrict light,
                                  const struct row_light *restrict row, const float *restrict color,
                                  float lux_s)
{
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        for (uint32_t x = 0; x < LIT_COLUMNS; x++)
            light->lux_s[channel][x] += row->lux_s[channel][x] * (color[channel] * lux_s);
    }
}

static double next_video_cut(const struct renderer *renderer, const struct cast *cast, double t)
{
    double cut = HUGE_VAL;
    for (uint32_t i = 0; i < cast->count && renderer->motion_speed > 0; i++) {
        const double motion_cut =
            sprite_next_cut(cast->sprites[i], motion_time(renderer, t), cast->exposure_s);
        const double at = (motion_cut - renderer->motion_offset_s) / renderer->motion_speed;
        cut = at > t && at < cut ? at : cut;
    }
    return cut;
}

static void add_piece(const struct renderer *renderer, const struct cast *cast,
                      const struct lamp *lamp, double from_s, double to_s, double most_slices,
                      struct row_light *light)
{
    const double motion_s = (to_s - from_s) * renderer->motion_speed;
    const double for_light =
        fmin(lamp_slices(lamp, from_s, to_s), cast->top_speed * motion_s / STILL_STEP);
    const double wanted = fmin(fmax(cast->slices_per_s * motion_s, for_light), most_slices);
    const uint32_t slices = wanted > 1 ? (uint32_t)ceil(wanted) : 1;
    double start = from_s;
    for (uint32_t i = 1; i <= slices; i++) {
        const double end = i == slices ? to_s : from_s + (to_s - from_s) * i / slices;
        struct row_light row;
        paint_cast(cast, motion_time(renderer, start), motion_time(renderer, end), &row);
        add_lit(light, &row, lamp->color, (float)lamp_lux_seconds(lamp, start, end));
        start = end;
    }
}

static void add_lamp(const struct renderer *renderer, const struct cast *cast,
                     const struct lamp *lamp, double from_s, double to_s, struct row_light *light)
{
    const double total = lamp_lux_seconds(lamp, from_s, to_s);
    for (double t = from_s; t < to_s && total > 0;) {
        const double end = fmin(
            fmin(lamp_next_edge(lamp, t, to_s - from_s), next_video_cut(renderer, cast, t)), to_s);
        /* Between two pulses, rounding can leave a trace of light. */
        const double share = lamp_lux_seconds(lamp, t, end) / total;
        if (share > 1e-7)
            add_piece(renderer, cast, lamp, t, end, MOST_SLICES * share, light);
        t = end;
    }
}

void renderer_illumination(const struct renderer *renderer, double from_s, double to_s, float led,
                           float lux_s[CHANNEL_COUNT])
{
    const double room = lamp_lux_seconds(&renderer->room, from_s, to_s);
    const double white = lamp_lux_seconds(&renderer->flash, from_s, to_s) +
                         renderer->led_lux * (double)led * (to_s - from_s);
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
        lux_s[channel] = (float)(room * (double)renderer->room.color[channel] + white);
}

void renderer_expose(struct renderer *renderer, uint32_t lit_row, double from_s, double to_s,
                     float led, struct row_light *light)
{
    struct cast cast;
    gather_cast(renderer, lit_row, from_s, to_s, &cast);
    if (cast.count == 0) {
        float lux_s[CHANNEL_COUNT];
        renderer_illumination(renderer, from_s, to_s, led, lux_s);
        copy_lit(light, cast.backdrop, lux_s);
        return;
    }
    const struct lamp led_lamp = lamp_steady(renderer->led_lux * (double)led);
    memset(light, 0, sizeof *light);
    add_lamp(renderer, &cast, &renderer->room, from_s, to_s, light);
    add_lamp(renderer, &cast, &renderer->flash, from_s, to_s, light);
    add_lamp(renderer, &cast, &led_lamp, from_s, to_s, light);
}

void renderer_glance(struct renderer *renderer, uint32_t lit_row, double at_s,
                     struct row_light *light)
{
    struct cast cast;
    gather_cast(renderer, lit_row, at_s, at_s, &cast);
    paint_cast(&cast, motion_time(renderer, at_s), motion_time(renderer, at_s), light);
}
