/* The interval is cut into steps so short that nothing moves by more than half a pixel. Each step
 * is painted with exact edge coverage, and weighted by the exact integral of the light. Layers
 * under the first moving one are painted only once. */
#include "scene/renderer.h"

#include "base/srgb.h"
#include "formats/picture.h"

#include <stdlib.h>
#include <string.h>

#define ROW_HEIGHT 2.0
#define STEP_PIXELS 0.5
#define MAX_STEPS 2048

struct sprite {
    struct layer layer;
    struct picture picture;
    float color[CHANNEL_COUNT];
};

struct renderer {
    double lux;
    double led_lux;
    double flicker_hz;
    double flicker_depth;
    uint32_t sprite_count;
    uint32_t first_moving;
    double top_speed;
    struct row_light backdrop[LIT_ROWS];
    struct sprite sprites[];
};

static void linear_color(uint32_t srgb, float color[CHANNEL_COUNT])
{
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
        color[channel] = (float)srgb_to_linear(((srgb >> (16 - 8 * channel)) & 0xFF) / 255.0);
}

static double position_at(double start, double speed, double t, bool wrap, double size, double view)
{
    const double position = start + speed * t;
    if (!wrap || speed == 0)
        return position;
    return position - (view + size) * floor((position + size) / (view + size));
}

static double overlap(double from, double to, double other_from, double other_to)
{
    const double start = from > other_from ? from : other_from;
    const double end = to < other_to ? to : other_to;
    return end > start ? end - start : 0;
}

/* The integral of the picture over a box given in the layer's own lengths. */
static struct rgba picture_integral(const struct sprite *sprite, double x0, double x1, double y0,
                                    double y1)
{
    const struct picture *picture = &sprite->picture;
    double scale_x = picture->width / sprite->layer.width;
    double scale_y = picture->height / sprite->layer.height;
    if (sprite->layer.fit != FIT_STRETCH)
        scale_x = scale_y =
            sprite->layer.fit == FIT_COVER ? fmin(scale_x, scale_y) : fmax(scale_x, scale_y);
    const double left = (x0 - sprite->layer.width / 2) * scale_x + picture->width / 2.0;
    const double top = (y0 - sprite->layer.height / 2) * scale_y + picture->height / 2.0;
    const double right = fmin(left + (x1 - x0) * scale_x, picture->width);
    const double bottom = fmin(top + (y1 - y0) * scale_y, picture->height);

    struct rgba sum = {0};
    for (uint32_t y = (uint32_t)fmin(fmax(top, 0), picture->height); y < bottom; y++) {
        for (uint32_t x = (uint32_t)fmin(fmax(left, 0), picture->width); x < right; x++) {
            const double area = overlap(x, x + 1, left, right) * overlap(y, y + 1, top, bottom);
            for (uint32_t i = 0; i < 4; i++)
                sum.value[i] += picture->pixels[(size_t)y * picture->width + x].value[i] *
                                (float)(area / (scale_x * scale_y));
        }
    }
    return sum;
}

static void paint(const struct sprite *sprite, uint32_t lit_row, double t, struct row_light *row)
{
    const struct layer *layer = &sprite->layer;
    const double left = position_at(layer->x, layer->vx, t, layer->wrap, layer->width, SCENE_WIDTH);
    const double top =
        position_at(layer->y, layer->vy, t, layer->wrap, layer->height, SCENE_HEIGHT);
    const double y0 = fmax(lit_row * ROW_HEIGHT - top, 0);
    const double y1 = fmin((lit_row + 1) * ROW_HEIGHT - top, layer->height);
    if (y1 <= y0 || left >= SCENE_WIDTH || layer->width == 0)
        return;

    const double right = fmin(left + layer->width, SCENE_WIDTH);
    for (uint32_t x = (uint32_t)fmax(left, 0); x < right; x++) {
        const double width = overlap(x, x + 1, left, right);
        const float area = (float)(width * (y1 - y0));
        struct rgba ink = {{area, area, area, area}};
        if (layer->type == LAYER_PICTURE)
            ink = picture_integral(sprite, fmax(x - left, 0), fmax(x - left, 0) + width, y0, y1);
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
            float *value = &row->lux_s[channel][x];
            *value += (ink.value[channel] * sprite->color[channel] - ink.value[3] * *value) /
                      (float)ROW_HEIGHT;
        }
    }
}

static bool load_sprite(struct sprite *sprite, const struct layer *layer, struct error *error)
{
    sprite->layer = *layer;
    linear_color(layer->color, sprite->color);
    if (layer->type != LAYER_PICTURE)
        return true;
    if (!layer->file[0])
        return FAIL(error, "[layer %s] is a picture, but names no file", layer->name);
    return picture_load(&sprite->picture, layer->file, error);
}

static void paint_backdrop(struct renderer *renderer, uint32_t background)
{
    float color[CHANNEL_COUNT];
    linear_color(background, color);
    for (uint32_t row = 0; row < LIT_ROWS; row++) {
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
            for (uint32_t x = 0; x < LIT_COLUMNS; x++)
                renderer->backdrop[row].lux_s[channel][x] = color[channel];
        }
        for (uint32_t i = 0; i < renderer->first_moving; i++)
            paint(&renderer->sprites[i], row, 0, &renderer->backdrop[row]);
    }
}

struct renderer *renderer_create(const struct scene *scene, struct error *error)
{
    struct renderer *renderer =
        calloc(1, sizeof *renderer + scene->layer_count * sizeof renderer->sprites[0]);
    if (!renderer) {
        error_set(error, "out of memory");
        return NULL;
    }
    renderer->lux = scene->lux;
    renderer->led_lux = scene->led_lux;
    renderer->flicker_hz = scene->flicker_hz;
    renderer->flicker_depth = scene->flicker_depth;
    renderer->sprite_count = scene->layer_count;
    for (uint32_t i = 0; i < scene->layer_count; i++) {
        const struct layer *layer = &scene->layers[i];
        if (!load_sprite(&renderer->sprites[i], layer, error)) {
            renderer_destroy(renderer);
            return NULL;
        }
        renderer->top_speed = fmax(renderer->top_speed, hypot(layer->vx, layer->vy));
        renderer->first_moving += renderer->top_speed == 0;
    }
    paint_backdrop(renderer, scene->background);
    return renderer;
}

void renderer_destroy(struct renderer *renderer)
{
    for (uint32_t i = 0; renderer && i < renderer->sprite_count; i++)
        picture_free(&renderer->sprites[i].picture);
    free(renderer);
}

static float lux_seconds(const struct renderer *renderer, double from_s, double to_s, float led)
{
    const double omega = 2 * M_PI * renderer->flicker_hz;
    double flicker_s = 0;
    if (renderer->flicker_depth > 0 && omega > 0)
        flicker_s = renderer->flicker_depth * (sin(omega * to_s) - sin(omega * from_s)) / omega;
    return (float)(renderer->lux * fmax(to_s - from_s + flicker_s, 0) +
                   renderer->led_lux * (double)led * (to_s - from_s));
}

void renderer_expose(struct renderer *renderer, uint32_t lit_row, double from_s, double to_s,
                     float led, struct row_light *light)
{
    const uint32_t steps =
        1 + (uint32_t)fmin(renderer->top_speed * (to_s - from_s) / STEP_PIXELS, MAX_STEPS - 1);
    const double step_s = (to_s - from_s) / steps;
    memset(light, 0, sizeof *light);
    for (uint32_t step = 0; step < steps; step++) {
        const double t = from_s + step * step_s;
        struct row_light row = renderer->backdrop[lit_row];
        for (uint32_t i = renderer->first_moving; i < renderer->sprite_count; i++)
            paint(&renderer->sprites[i], lit_row, t + step_s / 2, &row);
        const float weight = lux_seconds(renderer, t, t + step_s, led);
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
            for (uint32_t x = 0; x < LIT_COLUMNS; x++)
                light->lux_s[channel][x] += weight * row.lux_s[channel][x];
        }
    }
}
