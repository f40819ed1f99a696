/* Renderer: the light that a scene puts on one row of pixels during an interval. */
#pragma once

#include "pixels/light.h"
#include "scene/scene.h"

struct renderer;

/* Loads the scene's pictures, and keeps no pointer to `scene`. */
struct renderer *renderer_create(const struct scene *scene, struct error *error);
void renderer_destroy(struct renderer *renderer);

/* `led` is the brightness of the chip's LED over the whole interval, 0 to 1. The result depends on
 * nothing but the scene and the arguments. */
void renderer_expose(struct renderer *renderer, uint32_t lit_row, double from_s, double to_s,
                     float led, struct row_light *light);

/* For pictures of the scene itself. The first gives a row as it is at one instant, lit by one lux
 * second of white. The second gives what a white scene would get in an interval. */
void renderer_glance(struct renderer *renderer, uint32_t lit_row, double at_s,
                     struct row_light *light);
void renderer_illumination(const struct renderer *renderer, double from_s, double to_s, float led,
                           float lux_s[CHANNEL_COUNT]);
